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
    for (const index_list& colour : rows_by_colour(code->matrix())) {
        std::map<size_t, index_list> by_degree;
        for (const uint32_t r : colour)
            by_degree[code->matrix().row(r).size()].push_back(r);
        for (const auto& [degree, rows] : by_degree)
            add_run(rows);
    }
    size_t total = 0;
    for (const auto& [run, columns] : d_runs) {
        total += columns.size();
        while (d_edges.size() < run.edges())
            d_edges.push_back(
                { static_cast<uint32_t>(d_edges.size() * this->kernels().lanes) });
    }
    d_messages = aligned_array<T>(total);
    d_gathered = aligned_array<T>(d_edges.size() * this->kernels().lanes);
}

template <typename T>
void gathering_decoder<T>::add_run(const index_list& rows)
{
    const parity_check_matrix& matrix = this->code().matrix();
    const size_t lanes = this->kernels().lanes;
    const check_run run{ static_cast<uint32_t>(matrix.row(rows.front()).size()),
                         static_cast<uint32_t>((rows.size() + lanes - 1) / lanes) };
    index_list columns(run.edges() * lanes, matrix.columns());
    for (size_t i = 0; i < rows.size(); i++)
        for (size_t e = 0; e < run.degree; e++)
            columns[run.place_of(i / lanes, e) * lanes + i % lanes] =
                matrix.row(rows[i])[e];
    d_runs.push_back({ run, std::move(columns) });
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
    for (const auto& [run, columns] : d_runs) {
        T* gathered = d_gathered.data();
        for (const uint32_t column : columns)
            *gathered++ = posteriors[column];
        gathered = d_gathered.data();
        this->kernels().update_in_place(run, d_edges.data(), gathered, messages, context);
        for (const uint32_t column : columns)
            posteriors[column] = *gathered++;
        messages += columns.size();
    }
}

template <typename T>
slot_set gathering_decoder<T>::satisfied(slot_set candidates)
{
    const auto posterior_of = [&](uint32_t c) { return d_posteriors[c]; };
    return count_failing(this->code().matrix(), 1, posterior_of) == 0 ? candidates : 0;
}

template class gathering_decoder<llr>;
template class gathering_decoder<coarse_llr>;

} // namespace gr::multiuser
