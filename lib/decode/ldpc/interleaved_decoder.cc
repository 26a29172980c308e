// SPDX-License-Identifier: GPL-3.0-or-later

// Implements interleaved_decoder.

#include "decode/ldpc/interleaved_decoder.h"

#include <map>

namespace gr::multiuser {
namespace {

//! Brings independent rows together. Rows that share a bit keep their order, so the
//! result is that of updating all rows in their order.
check_schedule schedule_by_depth(const parity_check_matrix& matrix)
{
    std::map<std::pair<uint32_t, uint32_t>, index_list> by_depth_and_degree;
    index_list column_depths(matrix.columns());
    for (uint32_t r = 0; r < matrix.rows(); r++) {
        uint32_t depth = 0;
        for (const uint32_t c : matrix.row(r))
            depth = std::max(depth, column_depths[c] + 1);
        for (const uint32_t c : matrix.row(r))
            column_depths[c] = depth;
        if (depth > 0)
            by_depth_and_degree[{ depth, matrix.row(r).size() }].push_back(r);
    }
    check_schedule schedule;
    for (const auto& [key, rows] : by_depth_and_degree) {
        schedule.runs.push_back({ key.second, static_cast<uint32_t>(rows.size()) });
        for (const uint32_t r : rows)
            schedule.edges.insert(
                schedule.edges.end(), matrix.row(r).begin(), matrix.row(r).end());
    }
    return schedule;
}

} // namespace

template <typename T>
interleaved_decoder<T>::interleaved_decoder(const ldpc_code::sptr& code, update_rule rule)
    : layered_decoder<T>(code, rule, chosen_layered_kernels<T>().lanes),
      d_columns(code->n()),
      d_slots(this->kernels().lanes),
      d_schedule(schedule_by_depth(code->matrix())),
      d_posteriors(d_columns * d_slots),
      d_messages(d_schedule.edges.size() * d_slots),
      d_negative(d_columns)
{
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
void interleaved_decoder<T>::read_signs(size_t slot, T* signs)
{
    std::transform(
        d_negative.begin(), d_negative.end(), signs, [slot](slot_set negative) {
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
    this->kernels().update_in_place(
        d_schedule, d_posteriors.data(), d_messages.data(), context);
    d_undecided =
        this->kernels().signs(d_posteriors.data(), d_columns, d_negative.data());
}

template <typename T>
slot_set interleaved_decoder<T>::satisfied(slot_set candidates)
{
    const slot_set* negative = d_negative.data();
    const uint32_t* edge = d_schedule.edges.data();
    candidates &= ~d_undecided;
    for (const auto [degree, count] : d_schedule.runs) {
        for (size_t i = 0; i < count; i++, edge += degree) {
            slot_set parity = 0;
            for (size_t e = 0; e < degree; e++)
                parity ^= negative[edge[e]];
            candidates &= ~parity;
            if (candidates == 0)
                return 0;
        }
    }
    return candidates;
}

template class interleaved_decoder<llr>;
template class interleaved_decoder<coarse_llr>;

} // namespace gr::multiuser
