// SPDX-License-Identifier: GPL-3.0-or-later

// Implements interleaved_decoder.

#include "decode/ldpc/interleaved_decoder.h"

#include <cmath>

namespace gr::multiuser {

template <typename T>
interleaved_decoder<T>::interleaved_decoder(const ldpc_code::sptr& code, update_rule rule)
    : layered_decoder<T>(code, rule, chosen_layered_kernels<T>().lanes),
      d_columns(code->n()),
      d_slots(this->kernels().lanes),
      d_posteriors(d_columns * d_slots),
      d_messages(code->matrix().edges() * d_slots),
      d_negative(d_columns)
{
    for (uint32_t c = 0; c < d_columns; c++)
        if (code->matrix().column(c).empty())
            d_unchecked.push_back(c);
    const base_matrix& base = code->quasi_cyclic().base;
    for (const index_list& batch : independent_batches(base.rows, base.columns)) {
        check_run run{ static_cast<uint32_t>(base.rows[batch.front()].size()),
                       static_cast<uint32_t>(batch.size() * base.lifting),
                       0 };
        const size_t first = d_edges.size();
        d_edges.resize(first + run.edges());
        for (size_t check = 0; check < run.count; check++) {
            const index_list& columns = code->matrix().row(
                batch[check / base.lifting] * base.lifting + check % base.lifting);
            for (uint32_t e = 0; e < run.degree; e++) {
                d_edges[first + run.place_of(check, e)].offset = columns[e] * d_slots;
                if (may_saturate(code->matrix().column(columns[e]).size()))
                    run.guarded = std::max(run.guarded, e + 1);
            }
        }
        d_runs.push_back(run);
    }
}

template <typename T>
void interleaved_decoder<T>::read(size_t slot, T* posteriors)
{
    if (std::count(d_waiting_slots.begin(), d_waiting_slots.end(), slot) > 0)
        interleave_waiting();
    const T* const own = d_posteriors.data() + slot;
    for (size_t c = 0, end = d_columns, step = d_slots; c < end; c++)
        posteriors[c] = own[c * step];
}

template <typename T>
void interleaved_decoder<T>::read_signs(size_t slot, size_t count, T* signs)
{
    std::transform(
        d_negative.data(), d_negative.data() + count, signs, [slot](slot_set negative) {
            return static_cast<T>(-static_cast<int>(negative >> slot & 1));
        });
}

template <typename T>
void interleaved_decoder<T>::write(size_t slot, const T* posteriors)
{
    d_waiting_slots.push_back(slot);
    d_waiting.insert(d_waiting.end(), posteriors, posteriors + d_columns);
}

template <typename T>
void interleaved_decoder<T>::interleave_waiting()
{
    constexpr size_t cached_columns = 256;
    const size_t step = d_slots;
    for (size_t first = 0; first < d_columns; first += cached_columns) {
        const size_t count = std::min(cached_columns, d_columns - first);
        for (size_t i = 0; i < d_waiting_slots.size(); i++) {
            const T* const from = d_waiting.data() + i * d_columns + first;
            T* const to = d_posteriors.data() + first * step + d_waiting_slots[i];
            for (size_t c = 0; c < count; c++)
                to[c * step] = from[c];
        }
    }
    d_waiting_slots.clear();
    d_waiting.clear();
}

template <typename T>
void interleaved_decoder<T>::update_checks(update_context<T>& context)
{
    interleave_waiting();
    size_t first = 0;
    for (const check_run run : d_runs) {
        this->kernels().update_in_place(run,
                                        &d_edges[first],
                                        d_posteriors.data(),
                                        d_messages.data() + first * d_slots,
                                        context);
        first += run.edges();
    }
    const auto note_signs = [&](size_t from, size_t end) {
        return this->kernels().signs(
            d_posteriors.data() + from * d_slots, end - from, d_negative.data() + from);
    };
    d_undecided = 0;
    size_t next = 0;
    for (const uint32_t column : d_unchecked) { // such a bit may stay undecided
        d_undecided |= note_signs(next, column);
        note_signs(column, column + 1);
        next = column + 1;
    }
    d_undecided |= note_signs(next, d_columns);
}

template <typename T>
slot_set interleaved_decoder<T>::satisfied(slot_set candidates)
{
    const int lane_bits = std::ilogb(d_slots);
    const slot_set* const negative = d_negative.data();
    const edge_in_place* edges = d_edges.data();
    candidates &= ~d_undecided;
    for (const auto [degree, count, guarded] : d_runs) {
        for (size_t first = 0; first < count; first += checks_abreast) {
            const size_t abreast = std::min(checks_abreast, count - first);
            for (size_t g = 0; g < abreast; g++) {
                slot_set parity = 0;
                for (size_t e = 0; e < degree; e++)
                    parity ^= negative[edges[e * abreast + g].offset >> lane_bits];
                candidates &= ~parity;
            }
            if (candidates == 0)
                return 0;
            edges += abreast * degree;
        }
    }
    return candidates;
}

template class interleaved_decoder<llr>;
template class interleaved_decoder<coarse_llr>;

} // namespace gr::multiuser
