// SPDX-License-Identifier: GPL-3.0-or-later

// Implements sliding_decoder. Check messages and channel LLRs lie in ring buffers.

#include "decode/ldpc/sliding_decoder.h"

#include "base/dispatch.h"
#include "decode/ldpc/ldpc_decoder.h"

#include <cmath>

namespace gr::multiuser {
namespace {

//! Each block rests at the shift of one of its circulants, which then works in place.
index_list resting_shifts(const coupled_code& code, size_t blocks)
{
    const size_t in_position = code.position_bits() / code.section().lifting;
    index_list shifts(blocks);
    for (const auto& row : code.section().rows)
        for (const auto [column, shift] : row)
            shifts[column % in_position] = shift;
    for (size_t b = in_position; b < blocks; b++)
        shifts[b] = shifts[b - in_position];
    return shifts;
}

//! A known zero in sums without a guard. Up to degree 4, its sum cannot overflow, nor can
//! any check weaken it below the largest message.
constexpr llr unguarded_zero = 4 * max_message;
static_assert(may_saturate(5 + 1), "degree 5 must have a guard");

//! Known zeros start higher than channel LLRs, so the guard is needed one degree sooner.
bool needs_guard(const coupled_code& code)
{
    const size_t in_position = code.position_bits() / code.section().lifting;
    index_list degrees = code.section().column_degrees();
    for (size_t c = in_position; c < degrees.size(); c++)
        degrees[c % in_position] += degrees[c];
    return may_saturate(*std::max_element(degrees.begin(), degrees.end()) + 1);
}

} // namespace

sliding_decoder::sliding_decoder(const coupled_code& code,
                                 update_rule rule,
                                 size_t window)
    : d_code(code),
      d_is_guarded(needs_guard(code)),
      d_context(rule, code.section().largest_degree(), d_kernels.lanes),
      d_window(window),
      d_position_blocks(code.position_bits() / code.section().lifting),
      d_blocks(code.section().lifting,
               1,
               resting_shifts(code, first_block_of(window)),
               std::vector<bool>(first_block_of(window), d_is_guarded)),
      d_sweeps(plan_sweeps()),
      d_messages_size(d_sweeps.front().messages * d_kernels.lanes),
      d_messages(window * d_messages_size),
      d_channels(window * padded_length(code.position_bits() + max_lanes)),
      d_gathered(padded_length(code.position_bits() + max_lanes)),
      d_wanted(d_gathered.size())
{
}

std::vector<circulant_sweep> sliding_decoder::plan_sweeps()
{
    std::vector<circulant_sweep> sweeps;
    for (size_t place = 0; place < d_window; place++)
        sweeps.push_back(d_blocks.plan(d_code.section().rows, history_of(place)));
    return sweeps;
}

//! The posterior of a bit outside the chain.
llr sliding_decoder::known_zero() const
{
    return d_is_guarded ? max_posterior<llr> : unguarded_zero;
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
    d_blocks.fill(
        first_block_of(place), d_position_blocks, is_outside ? known_zero() : 0);
    std::fill_n(channel_of(place), d_gathered.size(), 0);
    std::fill_n(messages_of(place), d_messages_size, 0);
}

void sliding_decoder::start()
{
    d_first = 0;
    d_blocks.fill(0, first_block_of(0), known_zero());
    for (size_t place = 0; place < d_window; place++)
        clear(place);
}

void sliding_decoder::shift()
{
    d_blocks.drop_first(d_position_blocks);
    d_first++;
    clear(d_window - 1);
}

llr* sliding_decoder::gather(size_t place)
{
    d_blocks.read(first_block_of(place), d_position_blocks, 0, d_gathered.data());
    return d_gathered.data();
}

void sliding_decoder::set_channel(size_t place, const llr* channel)
{
    const size_t bits = d_code.position_bits();
    std::copy_n(channel, bits, d_wanted.data());
    d_kernels.replace(gather(place), channel_of(place), d_wanted.data(), bits);
    d_blocks.write(first_block_of(place), d_position_blocks, 0, d_gathered.data());
}

void sliding_decoder::get_extrinsic(size_t place, llr* extrinsic)
{
    const size_t bits = d_code.position_bits();
    d_kernels.subtract(gather(place), channel_of(place), bits, d_gathered.data());
    std::copy_n(d_gathered.data(), bits, extrinsic);
}

void sliding_decoder::update_checks(size_t place)
{
    d_blocks.update(d_sweeps[place], messages_of(place), d_context);
}

void sliding_decoder::iterate()
{
    for (size_t sweep = 0; sweep <= d_code.width(); sweep++)
        for (size_t place = d_window; place-- > 0;)
            update_checks(place);
}

bool sliding_decoder::checks_hold(size_t place)
{
    const auto& layers = d_code.section().rows;
    return std::all_of(layers.begin(), layers.end(), [&](const auto& layer) {
        return d_blocks.failing(layer, history_of(place)) == 0;
    });
}

size_t sliding_decoder::unsatisfied_checks(size_t place)
{
    const size_t lifting = d_code.section().lifting;
    size_t count = 0;
    for (const auto& layer : d_code.section().rows) {
        for (size_t k = 0; k < lifting; k++) {
            check_state check;
            for (const auto [column, shift] : layer)
                check.add(
                    d_blocks.get(history_of(place) + column, (shift + k) % lifting, 0));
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

float sliding_decoder::variance(size_t place)
{
    // (1 - |LLR| / 6.4)^2 stands in for it, in steps so coarse that the sum fits an int.
    constexpr int step_bits = 4;
    constexpr llr reach = 80;
    const size_t bits = std::min<size_t>(d_code.position_bits(), 1 << 16);
    const llr* posteriors = gather(place);
    int sum = 0;
    for (size_t i = 0; i < bits; i++) {
        const llr size = std::max<llr>(posteriors[i], static_cast<llr>(-posteriors[i]));
        const llr rest = std::max<llr>(static_cast<llr>(reach - (size >> step_bits)), 0);
        sum += rest * rest;
    }
    return static_cast<float>(sum) / static_cast<float>(bits * reach * reach);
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
