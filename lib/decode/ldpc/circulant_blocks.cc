// SPDX-License-Identifier: GPL-3.0-or-later

// Implements circulant_blocks. The arithmetic is in layered_kernels.cc.

#include "decode/ldpc/circulant_blocks.h"

namespace gr::multiuser {

template <typename T>
circulant_blocks<T>::circulant_blocks(size_t lifting,
                                      size_t slots,
                                      const index_list& last_shifts,
                                      std::vector<bool> are_guarded)
    : d_layout{ d_kernels.lanes, slots, lifting * slots, {}, std::move(are_guarded) }
{
    for (const uint32_t shift : last_shifts) {
        d_homes.push_back(d_layout.home(d_homes.size()));
        d_layout.rotations.push_back(shift * slots);
        d_turns_back.push_back(d_layout.index_of(0, shift * slots));
    }
}

template <typename T>
circulant_sweep circulant_blocks<T>::plan(const circulant_rows& rows,
                                          size_t first,
                                          const index_list& order)
{
    circulant_sweep sweep(rows, first, d_layout, order);
    if (const size_t size = sweep.buffers * d_layout.stride(); size > d_buffers.size())
        d_buffers = aligned_array<T>(size);
    return sweep;
}

template <typename T>
void circulant_blocks<T>::update(const circulant_sweep& sweep,
                                 T* messages,
                                 update_context<T>& context)
{
    for (const circulant_sweep::step& step : sweep.steps)
        update(step, messages, context);
}

template <typename T>
void circulant_blocks<T>::update(const circulant_sweep::step& step,
                                 T* messages,
                                 update_context<T>& context)
{
    T* const buffers = d_buffers.data();
    T* const own = messages + step.first_message * d_layout.lanes;
    if (!context.keeps_all)
        d_kernels.forget(own, step.run.edges() * d_layout.lanes, context.keep.data());
    d_kernels.update_moving(step.run, step.edges.data(), buffers, own, context);
    wrap(step.targets.data(), step.targets.size());
    for (const std::vector<edge_merger>& mergers : step.mergers) {
        d_kernels.merge(mergers, buffers, own);
        wrap(&mergers.front().own.target, 1);
    }
    d_kernels.bring_home(step.homecomings, d_layout.width, buffers);
}

template <typename T>
bool circulant_blocks<T>::skip_if_satisfied(const circulant_sweep::step& step)
{
    T* const buffers = d_buffers.data();
    if (!d_kernels.move_if_satisfied(
            step.run, step.edges.data(), buffers, d_layout.width))
        return false;
    wrap(step.targets.data(), step.targets.size());
    d_kernels.bring_home(step.homecomings, d_layout.width, buffers);
    return true;
}

template <typename T>
void circulant_blocks<T>::wrap(const uint32_t* starts, size_t count)
{
    d_kernels.wrap(starts, count, d_layout.width, d_buffers.data());
}

template <typename T>
slot_set circulant_blocks<T>::failing(const std::vector<circulant>& row, size_t first)
{
    d_row.resize(row.size());
    std::transform(row.begin(), row.end(), d_row.begin(), [&](circulant one) {
        const size_t block = first + one.column;
        return turned_block{ d_homes[block],
                             d_layout.index_of(one.shift * d_layout.slots,
                                               d_layout.rotations[block]) };
    });
    slot_set lanes = d_kernels.failing_lanes(
        d_buffers.data(), d_row.data(), row.size(), d_layout.width);
    for (size_t half = d_layout.lanes / 2; half >= d_layout.slots; half /= 2)
        lanes = (lanes | lanes >> half) & (only(half) - 1);
    return lanes;
}

template <typename T>
size_t circulant_blocks<T>::offset_of(size_t block, size_t k) const
{
    return d_homes[block] +
           d_layout.index_of(k * d_layout.slots, d_layout.rotations[block]);
}

template <typename T>
void circulant_blocks<T>::read(size_t first, size_t count, size_t slot, T* values) const
{
    const size_t width = d_layout.width;
    if (d_layout.slots == 1)
        return d_kernels.turn({ d_buffers.data() + d_homes[first], d_layout.stride() },
                              { values, width },
                              &d_turns_back[first],
                              count,
                              width);
    const auto take = [&values, step = d_layout.slots](const T* from, const T* end) {
        for (; from < end; from += step)
            *values++ = *from;
    };
    for (size_t b = first; b < first + count; b++) {
        const T* const home = d_buffers.data() + d_homes[b];
        take(home + d_turns_back[b] + slot, home + width);
        take(home + slot, home + d_turns_back[b]);
    }
}

template <typename T>
void circulant_blocks<T>::write(size_t first, size_t count, size_t slot, const T* values)
{
    const size_t width = d_layout.width;
    const auto put = [&values, step = d_layout.slots](T* to, const T* end) {
        for (; to < end; to += step)
            *to = *values++;
    };
    if (d_layout.slots == 1) {
        d_kernels.turn({ values, width },
                       { d_buffers.data() + d_homes[first], d_layout.stride() },
                       &d_layout.rotations[first],
                       count,
                       width);
    } else {
        for (size_t b = first; b < first + count; b++) {
            T* const home = d_buffers.data() + d_homes[b];
            put(home + d_turns_back[b] + slot, home + width);
            put(home + slot, home + d_turns_back[b]);
        }
    }
    wrap(&d_homes[first], count);
}

template <typename T>
T circulant_blocks<T>::get(size_t block, size_t k, size_t slot) const
{
    return d_buffers.data()[offset_of(block, k) + slot];
}

template <typename T>
void circulant_blocks<T>::set(size_t block, size_t k, size_t slot, T value)
{
    d_buffers.data()[offset_of(block, k) + slot] = value;
    wrap(&d_homes[block], 1);
}

template <typename T>
void circulant_blocks<T>::fill(size_t first, size_t count, T value)
{
    std::fill_n(
        d_buffers.data() + d_layout.home(first), count * d_layout.stride(), value);
}

template <typename T>
void circulant_blocks<T>::drop_first(size_t count)
{
    T* const homes = d_buffers.data();
    std::copy(homes + d_layout.home(count), homes + d_layout.home(d_homes.size()), homes);
}

template class circulant_blocks<llr>;
template class circulant_blocks<coarse_llr>;

} // namespace gr::multiuser
