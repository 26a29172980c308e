// SPDX-License-Identifier: GPL-3.0-or-later

// Implements flight_log.

#include "net/protocol/flight_log.h"

#include "net/bursts/block_code.h"

namespace gr::multiuser::net {
namespace {

//! The gateway may work on a collision for 100 ms before it reports a failure, and its
//! feedback may wait behind a burst.
constexpr ticks least_timeout_margin = 160'000;

//! The rest of the feedback's span is for continuations, and for blocks without data.
constexpr uint64_t most_in_flight = feedback_span / 2;
constexpr uint64_t oldest_continued = 3 * feedback_span / 4;

//! Blocks that are given up are kept for so many serial numbers.
constexpr uint64_t memory_span = 2 * feedback_span;

} // namespace

bool flight_log::has_room() const
{
    return std::none_of(d_blocks.begin(), d_blocks.end(), [&](const auto& entry) {
        return entry.second.state != state::given_up &&
               entry.first + most_in_flight <= d_next_serial;
    });
}

bool flight_log::has_failed_block() const
{
    return std::any_of(d_blocks.begin(), d_blocks.end(), [](const auto& entry) {
        return entry.second.state == state::failed;
    });
}

layer_header
flight_log::add(layer_header header, const bytes& block, byte_ranges ranges, ticks now)
{
    const uint64_t serial = d_next_serial++;
    header.serial = serial;
    if (!ranges.empty())
        d_blocks[serial] = { block, std::move(ranges), header, serial, now };
    while (!d_blocks.empty() && d_blocks.begin()->first + memory_span < serial) {
        give_up(d_blocks.begin()->second);
        d_blocks.erase(d_blocks.begin());
    }
    return header;
}

std::optional<outgoing_burst>
flight_log::continue_block(double snr_db, size_t longest, ticks now)
{
    for (auto& [number, one] : d_blocks) {
        if (one.state != state::failed)
            continue;
        layer_header& header = one.header;
        const double share = static_cast<double>(one.missing) / whole_block;
        const mode next = increment_for(snr_db, header.mode.size_index, share, longest);
        // After a deep drop of the SNR, it would take many bursts, one round trip apart.
        if (number + oldest_continued < d_next_serial ||
            share * next.bits_per_cell() > 1.5 * rate_at(snr_db)) {
            give_up(one);
            continue;
        }
        header.first_column = (header.last_column() + 1) % most_sent_columns;
        header.mode = next;
        header.serial = one.serial = d_next_serial++;
        header.continues = one.serial - number;
        one.sent_at = now;
        one.state = state::awaited;
        return outgoing_burst{ { { header } }, { one.block } };
    }
    return std::nullopt;
}

void flight_log::give_up(block_in_flight& one)
{
    if (std::exchange(one.state, state::given_up) != state::given_up)
        d_stream.send_again(one.ranges);
    one.block = bytes();
}

void flight_log::measure_round_trip(ticks sample)
{
    const bool is_first = d_round_trip == 0;
    d_variation += is_first ? sample / 2 - d_variation
                            : (std::abs(sample - d_round_trip) - d_variation) / 4;
    d_round_trip += is_first ? sample : (sample - d_round_trip) / 8;
}

void flight_log::take(const feedback& told, ticks now)
{
    d_timeouts = 0;
    ticks quickest = INT64_MAX;
    for (auto entry = d_blocks.begin(); entry != d_blocks.end();) {
        auto& [number, one] = *entry;
        const uint64_t age = told.newest - number;
        if (age < feedback_span && (told.absent >> age & 1) == 0) {
            d_stream.acknowledge(one.ranges);
            quickest = std::min(quickest, now - one.sent_at);
            entry = d_blocks.erase(entry);
            continue;
        }
        for (const failure_report& failure : told.failures) {
            if (one.state != state::awaited || told.newest - failure.age != one.serial)
                continue;
            d_retransmissions++;
            one.state = state::failed;
            one.missing = failure.missing;
            if (failure.missing == whole_block)
                give_up(one);
        }
        ++entry;
    }
    // After an outage, an acknowledgement is late for no fault of the path.
    if (quickest < INT64_MAX)
        measure_round_trip(std::min(quickest, 3 * timeout() / 2));
}

ticks flight_log::timeout() const
{
    return d_round_trip + std::max(4 * d_variation, least_timeout_margin);
}

void flight_log::check_timeouts(ticks now)
{
    for (auto& [number, one] : d_blocks) {
        if (one.state != state::awaited || now < one.sent_at + timeout())
            continue;
        give_up(one);
        d_timeouts++;
        d_retransmissions++;
    }
}

} // namespace gr::multiuser::net
