// SPDX-License-Identifier: GPL-3.0-or-later

// Implements gathering_decoder. The checks are grouped by greedy graph colouring.

#include "decode/ldpc/gathering_decoder.h"

#include "base/dispatch.h"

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

gathering_decoder::gathering_decoder(ldpc_code::sptr code, update_rule rule)
    : d_code(std::move(code)),
      d_columns(d_code->matrix().transmitted()),
      d_rule(rule),
      d_kernels(chosen_layered_kernels()),
      d_posteriors(d_code->n() + 1),
      d_keep(d_kernels.lanes),
      d_channel(padded_length(d_columns.size())),
      d_sent_posteriors(d_channel.size())
{
    size_t total = 0;
    size_t largest = 0;
    for (index_list& rows : rows_by_colour(d_code->matrix())) {
        add_colour(std::move(rows));
        total += d_colours.back().columns.size();
        largest = std::max(largest, d_colours.back().columns.size());
    }
    d_messages = aligned_array<llr>(total);
    d_gathered = aligned_array<llr>(largest);
    d_scratch = aligned_array<llr>(2 * largest);
}

void gathering_decoder::add_colour(index_list rows)
{
    const parity_check_matrix& matrix = d_code->matrix();
    const size_t lanes = d_kernels.lanes;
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
            schedule.edges.push_back({ static_cast<uint32_t>(first + e * lanes), 0 });
        columns.resize(first + degree * lanes, d_code->n());
        for (size_t lane = 0; lane < lanes && next < rows.size() &&
                              matrix.row(rows[next]).size() == degree;
             lane++, next++)
            for (size_t e = 0; e < degree; e++)
                columns[first + e * lanes + lane] = matrix.row(rows[next])[e];
    }
}

void gathering_decoder::read(llr* sent) const
{
    for (const uint32_t column : d_columns)
        *sent++ = d_posteriors[column];
}

void gathering_decoder::write(const llr* sent)
{
    for (const uint32_t column : d_columns)
        d_posteriors[column] = *sent++;
}

void gathering_decoder::start(size_t /*slot*/, const llr* channel)
{
    std::fill(d_posteriors.begin(), d_posteriors.end(), 0);
    write(channel);
    std::copy_n(channel, d_columns.size(), d_channel.data());
    d_keep.fill(0);
}

void gathering_decoder::set_channel(size_t /*slot*/, const llr* channel)
{
    llr* posteriors = d_sent_posteriors.data();
    read(posteriors);
    d_kernels.replace(posteriors, d_channel.data(), channel, d_columns.size());
    write(posteriors);
}

void gathering_decoder::get_extrinsic(size_t /*slot*/, llr* extrinsic) const
{
    read(extrinsic);
    d_kernels.subtract(extrinsic, d_channel.data(), d_columns.size());
}

void gathering_decoder::get_posteriors(size_t /*slot*/, llr* posteriors) const
{
    read(posteriors);
}

size_t gathering_decoder::unsatisfied_checks(size_t /*slot*/)
{
    return count_unsatisfied(d_code->matrix(),
                             [&](uint32_t c) { return d_posteriors[c]; });
}

void gathering_decoder::get_hard_llrs(size_t /*slot*/, llr* certain) const
{
    read(certain);
    harden(certain, d_columns.size());
}

void gathering_decoder::gather(const colour& checks)
{
    d_posteriors.back() = max_message;
    const llr* __restrict posteriors = d_posteriors.data();
    llr* __restrict gathered = d_gathered.data();
    for (const uint32_t column : checks.columns)
        *gathered++ = posteriors[column];
}

void gathering_decoder::iterate()
{
    llr* messages = d_messages.data();
    for (const colour& checks : d_colours) {
        gather(checks);
        d_kernels.iterate(
            d_rule,
            checks.schedule,
            { d_gathered.data(), messages, d_keep.data(), d_scratch.data() });
        llr* __restrict posteriors = d_posteriors.data();
        const llr* __restrict gathered = d_gathered.data();
        for (const uint32_t column : checks.columns)
            posteriors[column] = *gathered++;
        messages += checks.columns.size();
    }
    d_keep.fill(-1);
}

slot_set gathering_decoder::satisfied(slot_set candidates)
{
    for (auto checks = d_colours.rbegin(); checks != d_colours.rend() && candidates != 0;
         ++checks) {
        gather(*checks);
        candidates = d_kernels.satisfied(checks->schedule, d_gathered.data(), candidates);
    }
    return candidates;
}

std::vector<uint8_t> gathering_decoder::information_bits(size_t /*slot*/) const
{
    const index_list& columns = d_code->information_columns();
    std::vector<uint8_t> bits(columns.size());
    std::transform(
        columns.begin(),
        columns.end(),
        bits.begin(),
        [posteriors = d_posteriors.data()](uint32_t c) { return posteriors[c] < 0; });
    return bits;
}

} // namespace gr::multiuser
