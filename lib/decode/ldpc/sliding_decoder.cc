// SPDX-License-Identifier: GPL-3.0-or-later

// Implements sliding_decoder. Check messages and channel LLRs lie in ring buffers, and
// the posterior LLRs are moved at each shift of the window.

#include "decode/ldpc/sliding_decoder.h"

#include "base/dispatch.h"
#include "decode/ldpc/ldpc_decoder.h"

#include <cmath>

namespace gr::multiuser {
namespace {

std::vector<check_schedule>
schedule_rows(const base_matrix& section, size_t stride, size_t lanes)
{
    std::vector<check_schedule> schedules;
    for (const auto& row : section.rows) {
        check_schedule& own = schedules.emplace_back();
        own.runs = { { static_cast<uint32_t>(row.size()), 0 } };
        for (size_t first = 0; first < section.lifting; first += lanes) {
            own.runs[0].count++;
            for (const auto [column, shift] : row)
                own.edges.push_back(
                    { static_cast<uint32_t>(column * stride + shift + first), 0 });
        }
    }
    return schedules;
}

size_t count_edges(const std::vector<check_schedule>& rows)
{
    size_t edges = 0;
    for (const check_schedule& row : rows)
        edges += row.edges.size();
    return edges;
}

} // namespace

sliding_decoder::sliding_decoder(const coupled_code& code,
                                 update_rule rule,
                                 size_t window)
    : d_code(code),
      d_rule(rule),
      d_kernels(chosen_layered_kernels()),
      d_window(window),
      d_lifting(code.section().lifting),
      d_stride(padded_length(d_lifting + padded_length(d_lifting))),
      d_position_size(code.position_bits() / d_lifting * d_stride),
      d_rows(schedule_rows(code.section(), d_stride, d_kernels.lanes)),
      d_messages_size(count_edges(d_rows) * d_kernels.lanes),
      d_posteriors((window + code.width() - 1) * d_position_size),
      d_messages(window * d_messages_size),
      d_channels(window * padded_length(code.position_bits())),
      d_gathered(padded_length(code.position_bits())),
      d_wanted(d_gathered.size()),
      d_keep(d_kernels.lanes),
      d_scratch(2 * code.section().columns * d_kernels.lanes)
{
    d_keep.fill(-1);
}

llr* sliding_decoder::channel_of(size_t place)
{
    return d_channels.data() + ring_index(place) * d_gathered.size();
}

llr* sliding_decoder::messages_of(size_t place)
{
    return d_messages.data() + ring_index(place) * d_messages_size;
}

void sliding_decoder::clear(size_t place)
{
    const bool is_outside = d_first + place >= d_code.positions();
    std::fill_n(posteriors_of(place), d_position_size, is_outside ? INT16_MAX : 0);
    std::fill_n(channel_of(place), d_gathered.size(), 0);
    std::fill_n(messages_of(place), d_messages_size, 0);
}

void sliding_decoder::start()
{
    d_first = 0;
    std::fill(history_of(0), posteriors_of(0), INT16_MAX);
    for (size_t place = 0; place < d_window; place++)
        clear(place);
}

void sliding_decoder::shift()
{
    std::copy(history_of(1), posteriors_of(d_window), history_of(0));
    d_first++;
    clear(d_window - 1);
}

llr* sliding_decoder::gather(size_t place)
{
    const llr* block = posteriors_of(place);
    for (size_t i = 0; i < d_code.position_bits(); i += d_lifting, block += d_stride)
        std::copy_n(block, d_lifting, d_gathered.data() + i);
    return d_gathered.data();
}

void sliding_decoder::set_channel(size_t place, const llr* channel)
{
    const size_t bits = d_code.position_bits();
    std::copy_n(channel, bits, d_wanted.data());
    d_kernels.replace(gather(place), channel_of(place), d_wanted.data(), bits);
    llr* block = posteriors_of(place);
    for (size_t i = 0; i < bits; i += d_lifting, block += d_stride)
        std::copy_n(d_gathered.data() + i, d_lifting, block);
}

void sliding_decoder::get_extrinsic(size_t place, llr* extrinsic)
{
    d_kernels.subtract(gather(place), channel_of(place), d_code.position_bits());
    std::copy_n(d_gathered.data(), d_code.position_bits(), extrinsic);
}

void sliding_decoder::unwrap(const std::vector<circulant>& row, llr* history) const
{
    for (const auto [column, shift] : row) {
        llr* const block = history + column * d_stride;
        std::copy_n(block, shift, block + d_lifting);
    }
}

void sliding_decoder::update_checks(size_t place)
{
    llr* const history = history_of(place);
    llr* messages = messages_of(place);
    for (size_t r = 0; r < d_rows.size(); r++) {
        const auto& row = d_code.section().rows[r];
        unwrap(row, history);
        d_kernels.iterate(
            d_rule, d_rows[r], { history, messages, d_keep.data(), d_scratch.data() });
        for (const auto [column, shift] : row) {
            llr* const block = history + column * d_stride;
            std::copy_n(block + d_lifting, shift, block);
        }
        messages += d_rows[r].edges.size() * d_kernels.lanes;
    }
}

bool sliding_decoder::checks_hold(size_t place)
{
    llr* const history = history_of(place);
    for (size_t r = 0; r < d_rows.size(); r++) {
        const auto& row = d_code.section().rows[r];
        unwrap(row, history);
        for (const auto [column, shift] : row) // the spare lanes get a check that holds
            std::fill_n(history + column * d_stride + shift + d_lifting,
                        padded_length(d_lifting) - d_lifting,
                        1);
        if (d_kernels.satisfied(d_rows[r], history, 1) == 0)
            return false;
    }
    return true;
}

size_t sliding_decoder::unsatisfied_checks(size_t place)
{
    llr* const history = history_of(place);
    size_t count = 0;
    for (const auto& row : d_code.section().rows) {
        unwrap(row, history);
        for (size_t k = 0; k < d_lifting; k++) {
            check_state check;
            for (const auto [column, shift] : row)
                check.add(history[column * d_stride + shift + k]);
            count += check.fails() ? 1 : 0;
        }
    }
    return count;
}

std::vector<float> sliding_decoder::posteriors_in_nats()
{
    return in_nats(gather(0), d_code.position_bits());
}

float sliding_decoder::min_abs_llr(size_t place)
{
    const llr* posteriors = gather(place);
    int least = INT16_MAX;
    for (size_t i = 0, bits = d_code.position_bits(); i < bits; i++)
        least = std::min(least, std::abs(posteriors[i]));
    return static_cast<float>(least) / llr_per_nat;
}

float sliding_decoder::uncertainty(size_t place)
{
    // This is only for display, so a sample of the bits is enough.
    const size_t step = d_code.position_bits() / 256 + 1;
    const llr* posteriors = gather(place);
    float sum = 0;
    float count = 0;
    for (size_t i = 0; i < d_code.position_bits(); i += step, count++)
        sum +=
            1 / (1 + std::exp(std::abs(static_cast<float>(posteriors[i])) / llr_per_nat));
    return sum / count;
}

std::vector<uint8_t> sliding_decoder::information_bits()
{
    const index_list& columns = d_code.information_of(d_first);
    std::vector<uint8_t> bits(columns.size());
    std::transform(columns.begin(),
                   columns.end(),
                   bits.begin(),
                   [posteriors = gather(0)](uint32_t c) { return posteriors[c] < 0; });
    return bits;
}

} // namespace gr::multiuser
