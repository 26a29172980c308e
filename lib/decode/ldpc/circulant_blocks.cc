// SPDX-License-Identifier: GPL-3.0-or-later

// Implements circulant_blocks. The arithmetic is in layered_kernels.cc.

#include "decode/ldpc/circulant_blocks.h"

#include <utility>

namespace gr::multiuser {

template <typename T>
circulant_blocks<T>::circulant_blocks(const base_matrix& base, size_t count, size_t slots)
    : d_lifting(base.lifting),
      d_slots(slots),
      d_width(d_lifting * slots),
      d_padded_width((d_width + d_kernels.lanes - 1) / d_kernels.lanes * d_kernels.lanes),
      d_edges(base.largest_degree()),
      d_buffers((count + d_edges.size()) * (d_padded_width + d_kernels.lanes)),
      d_blocks(count)
{
    T* next = d_buffers.data();
    for (rotated_block& block : d_blocks)
        block.values = std::exchange(next, next + d_padded_width + d_kernels.lanes);
    for (circulant_edge<T>& edge : d_edges)
        edge.to = std::exchange(next, next + d_padded_width + d_kernels.lanes);
}

template <typename T>
size_t circulant_blocks<T>::index_of(const rotated_block& block, size_t k) const
{
    const size_t position = k * d_slots;
    return position - block.rotation + (position < block.rotation ? d_width : 0);
}

template <typename T>
void circulant_blocks<T>::copy_first_vector(T* values) const
{
    std::copy_n(values, std::min(d_width, d_kernels.lanes), values + d_width);
}

template <typename T>
void circulant_blocks<T>::read(size_t first, size_t count, size_t slot, T* values) const
{
    const auto take = [&values, step = d_slots](const T* from, const T* end) {
        if (step == 1)
            values = std::copy(from, end, values);
        else
            for (; from < end; from += step)
                *values++ = *from;
    };
    for (size_t b = first; b < first + count; b++) {
        const T* const begin = d_blocks[b].values;
        const T* const bit_0 = begin + index_of(d_blocks[b], 0);
        take(bit_0 + slot, begin + d_width);
        take(begin + slot, bit_0);
    }
}

template <typename T>
void circulant_blocks<T>::write(size_t first, size_t count, size_t slot, const T* values)
{
    const auto put = [&values, step = d_slots](T* to, const T* end) {
        for (; to < end; to += step)
            *to = *values++;
    };
    for (size_t b = first; b < first + count; b++) {
        T* const begin = d_blocks[b].values;
        if (d_slots == 1) {
            d_blocks[b].rotation = 0;
            std::copy_n(values, d_width, begin);
            values += d_width;
        } else {
            T* const bit_0 = begin + index_of(d_blocks[b], 0);
            put(bit_0 + slot, begin + d_width);
            put(begin + slot, bit_0);
        }
        copy_first_vector(begin);
    }
}

template <typename T>
T circulant_blocks<T>::get(size_t block, size_t k, size_t slot) const
{
    return d_blocks[block].values[index_of(d_blocks[block], k) + slot];
}

template <typename T>
void circulant_blocks<T>::set(size_t block, size_t k, size_t slot, T value)
{
    d_blocks[block].values[index_of(d_blocks[block], k) + slot] = value;
    copy_first_vector(d_blocks[block].values);
}

template <typename T>
void circulant_blocks<T>::fill(size_t first, size_t count, T value)
{
    for (size_t b = first; b < first + count; b++)
        std::fill_n(d_blocks[b].values, d_width + d_kernels.lanes, value);
}

template <typename T>
void circulant_blocks<T>::rotate(size_t count)
{
    std::rotate(d_blocks.begin(), d_blocks.begin() + count, d_blocks.end());
}

template <typename T>
circulant_layer<T> circulant_blocks<T>::edges_of(const layer& circulants, size_t first)
{
    circulant_edge<T>* edge = d_edges.data();
    for (const auto [column, shift] : circulants) {
        const rotated_block block = d_blocks[first + column];
        edge->from = block.values;
        edge->offset = index_of(block, shift);
        edge++;
    }
    return { d_edges.data(), circulants.size(), d_width };
}

template <typename T>
void circulant_blocks<T>::update(const layer& circulants,
                                 size_t first,
                                 T* messages,
                                 update_context<T>& context)
{
    if (circulants.empty())
        return;
    d_kernels.update_layer(edges_of(circulants, first), messages, context);
    for (size_t e = 1; e < circulants.size(); e++)
        if (circulants[e].column == circulants[e - 1].column)
            d_kernels.merge(
                d_edges[e - 1], d_edges[e], d_width, messages + e * d_padded_width);
    circulant_edge<T>* edge = d_edges.data();
    for (const auto [column, shift] : circulants) {
        rotated_block& block = d_blocks[first + column];
        std::swap(block.values, edge++->to);
        block.rotation = shift * d_slots;
    }
}

template <typename T>
slot_set circulant_blocks<T>::failing(const layer& circulants, size_t first)
{
    slot_set lanes = d_kernels.failing_lanes(edges_of(circulants, first));
    for (size_t half = d_kernels.lanes / 2; half >= d_slots; half /= 2)
        lanes = (lanes | lanes >> half) & (only(half) - 1);
    return lanes;
}

template class circulant_blocks<llr>;
template class circulant_blocks<coarse_llr>;

} // namespace gr::multiuser
