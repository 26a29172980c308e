// SPDX-License-Identifier: GPL-3.0-or-later

// Implements gathering_decoder. The checks are grouped by greedy graph colouring.

#include "decode/ldpc/gathering_decoder.h"

namespace gr::multiuser {
namespace {

//! Each row takes the first colour that none of its columns has yet.
std::vector<index_list> rows_by_colour(const parity_check_matrix& matrix)
{
    std::vector<index_list> colours;
    std::vector<index_list> colours_of(matrix.columns());
    for (uint32_t r = 0; r < matrix.rows(); r++) {
        if (matrix.row(r).empty())
            continue;
        std::vector<bool> taken(colours.size() + 1);
        for (const uint32_t c : matrix.row(r))
            for (const uint32_t colour : colours_of[c])
                taken[colour] = true;
        const size_t own = std::find(taken.begin(), taken.end(), false) - taken.begin();
        colours.resize(std::max(colours.size(), own + 1));
        colours[own].push_back(r);
        for (const uint32_t c : matrix.row(r))
            colours_of[c].push_back(own);
    }
    return colours;
}

} // namespace

template <typename T>
gathering_decoder<T>::gathering_decoder(const ldpc_code::sptr& code, update_rule rule)
    : layered_decoder<T>(code, rule, 1),
      d_posteriors(code->n() + 1)
{
    size_t total = 0;
    size_t largest = 0;
    for (index_list& rows : rows_by_colour(code->matrix())) {
        add_colour(std::move(rows));
        total += d_colours.back().columns.size();
        largest = std::max(largest, d_colours.back().columns.size());
    }
    d_messages = aligned_array<T>(total);
    d_gathered = aligned_array<T>(largest);
}

template <typename T>
void gathering_decoder<T>::add_colour(index_list rows)
{
    const parity_check_matrix& matrix = this->code().matrix();
    const size_t lanes = this->kernels().lanes;
    std::stable_sort(rows.begin(), rows.end(), [&](uint32_t a, uint32_t b) {
        return matrix.row(a).size() < matrix.row(b).size();
    });
    auto& [schedule, columns] = d_colours.emplace_back();
    for (size_t next = 0; next < rows.size();) {
        const auto degree = static_cast<uint32_t>(matrix.row(rows[next]).size());
        if (schedule.runs.empty() || schedule.runs.back().degree != degree)
            schedule.runs.push_back({ degree, 0 });
        schedule.runs.back().count++;
        const size_t first = columns.size();
        for (size_t e = 0; e < degree; e++)
            schedule.edges.push_back(first / lanes + e);
        columns.resize(first + degree * lanes, matrix.columns());
        for (size_t lane = 0; lane < lanes && next < rows.size() &&
                              matrix.row(rows[next]).size() == degree;
             lane++, next++)
            for (size_t e = 0; e < degree; e++)
                columns[first + e * lanes + lane] = matrix.row(rows[next])[e];
    }
}

template <typename T>
void gathering_decoder<T>::read(size_t /*slot*/, T* posteriors)
{
    std::copy(d_posteriors.begin(), d_posteriors.end() - 1, posteriors);
}

template <typename T>
void gathering_decoder<T>::write(size_t /*slot*/, const T* posteriors)
{
    std::copy_n(posteriors, d_posteriors.size() - 1, d_posteriors.begin());
}

template <typename T>
void gathering_decoder<T>::update_checks(update_context<T>& context)
{
    T* const posteriors = d_posteriors.data();
    T* messages = d_messages.data();
    for (const auto& [schedule, columns] : d_colours) {
        T* gathered = d_gathered.data();
        for (const uint32_t column : columns)
            *gathered++ = posteriors[column];
        gathered = d_gathered.data();
        this->kernels().update_in_place(schedule, gathered, messages, context);
        for (const uint32_t column : columns)
            posteriors[column] = *gathered++;
        messages += columns.size();
    }
}

template <typename T>
slot_set gathering_decoder<T>::satisfied(slot_set candidates)
{
    const parity_check_matrix& matrix = this->code().matrix();
    for (size_t r = 0; r < matrix.rows(); r++) {
        check_state check;
        for (const uint32_t c : matrix.row(r))
            check.add(d_posteriors[c]);
        if (check.fails())
            return 0;
    }
    return candidates;
}

template class gathering_decoder<llr>;
template class gathering_decoder<coarse_llr>;

} // namespace gr::multiuser
