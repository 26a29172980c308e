// SPDX-License-Identifier: GPL-3.0-or-later

// Implements connection.

#include "net/protocol/connection.h"

namespace gr::multiuser::net {
namespace {

//! An acknowledgement waits up to 40 ms for data to ride on, or for more to acknowledge.
constexpr ticks answer_delay = 40'000;

//! An end is busy if more than two Ethernet packets wait.
constexpr size_t light_backlog = 3100;
//! It counts as busy for 3 s after it has said so, or 300 ms after it has denied it.
constexpr ticks busy_memory = 3'000'000;
constexpr ticks idle_delay = 300'000;

//! A short burst is mostly header, so a lower rate costs it little.
constexpr double short_margin_db = 3;
//! Feedback must still get through after the SNR has dropped, since it tells of that.
constexpr double most_feedback_snr_db = 3;
constexpr int failures_per_report = 3;
//! For each sign that the other end no longer hears this one.
constexpr double fallback_db = 3;

//! Once so many blocks have timed out with no feedback, it sends only short bursts, with
//! random pauses. Those last up to 30 ms at first, and up to 1 s in the end.
constexpr int timeouts_before_backoff = 4;
constexpr ticks first_backoff = 30'000;
constexpr int most_doublings = 5;

//! The station whose turn has ended may still be sending the longest burst.
constexpr ticks turn_guard = 28'000;
constexpr ticks reminder_interval = 150'000;

} // namespace

connection::connection(const net_settings& settings,
                       const session& keys,
                       station_number station,
                       packet_queue& queue,
                       ticks now)
    : d_settings(settings),
      d_keys(keys),
      d_queue(queue),
      d_last_heard(now),
      d_last_sent(now)
{
    d_status.station = station;
    d_peer_feedback.snr_db = safe_snr_db;
}

net_peer connection::status() const
{
    net_peer status = d_status;
    status.snr_db = d_received.snr_db();
    status.is_waiting = d_advice.must_wait || d_peer_feedback.must_wait;
    status.bytes_out = d_stream.acknowledged();
    status.bursts_out = d_flights.next_serial() - 1;
    status.retransmissions = d_flights.retransmissions();
    status.refused = d_queue.refused();
    return status;
}

bool connection::take(const heard_layer& layer, ticks now, std::vector<packet>& packets)
{
    if (!layer.block) {
        d_received.note_failure(layer, d_settings.combines, now);
        d_status.failures_in++;
        d_failures_heard++;
        send_soon(false);
        return true;
    }
    const std::optional<opened_block> block = d_keys.open(*layer.block);
    const auto contents = block ? read_contents(block->message) : std::nullopt;
    if (!block || !contents)
        return false;
    if (!d_received.note_block(block->number, layer, now))
        return true;
    take_contents(*block, *contents, now);
    const size_t before = packets.size();
    for (const segment& one : contents->segments)
        d_incoming.take(one, packets);
    for (size_t p = before; p < packets.size(); p++)
        d_status.bytes_in += packets[p].data.size();
    if (!contents->segments.empty() && layer.header.continues == 0)
        d_status.mode_in = layer.header.mode.name();
    return true;
}

void connection::take_contents(const opened_block& block,
                               const block_contents& contents,
                               ticks now)
{
    d_last_heard = now;
    d_failures_heard = d_failures_told = 0;
    d_flights.take(contents.feedback, now);
    if (contents.wants_answer || !is_confirmed())
        send_soon(false);
    else if (!contents.segments.empty())
        d_answer_due = std::min(d_answer_due, now + answer_delay);
    if (block.number < d_newest_block)
        return;
    d_newest_block = block.number;
    if (d_peer_feedback.must_wait && !contents.feedback.must_wait)
        d_turn_start = now + turn_guard;
    d_peer_feedback = contents.feedback;
    d_status.callsign = contents.callsign;
    d_other_busy_until = contents.is_busy
                             ? now + busy_memory
                             : std::min(d_other_busy_until, now + idle_delay);
    d_queue.set_pace(rate_at(snr_db()) / 8 / samples_per_cell, d_flights.round_trip());
}

void connection::send_soon(bool wants_answer)
{
    d_answer_due = 0;
    d_wants_answer = d_wants_answer || wants_answer;
}

// A busy station that stays silent has missed the news that it may send.
void connection::advise(const uplink_advice& advice, ticks now)
{
    const bool is_overdue = !advice.must_wait && is_other_busy(now) &&
                            now > std::max(d_last_heard, d_last_sent) + reminder_interval;
    if (is_overdue || advice.must_wait != d_advice.must_wait)
        send_soon(false);
    d_advice = advice;
}

bool connection::is_ready(ticks now)
{
    d_flights.check_timeouts(now);
    const bool has_data = backlog() > 0 || d_flights.has_failed_block();
    const bool has_turn = !d_peer_feedback.must_wait && now >= d_turn_start;
    return (now >= d_backoff_end || !is_unanswered() || must_report_alone()) &&
           (now >= d_answer_due || (has_data && has_turn));
}

//! If several bursts in a row have failed here, its own may well be failing too, and with
//! them the feedback. So it then sends that alone, in a safe mode.
bool connection::must_report_alone() const
{
    return d_failures_heard >= d_failures_told + failures_per_report;
}

size_t connection::backlog() const
{
    return d_flights.has_room() && !must_report_alone() ? d_stream.backlog() : 0;
}

double connection::snr_db() const
{
    const double floor_db = std::min(d_peer_feedback.snr_db, safe_snr_db);
    return std::max(d_peer_feedback.snr_db - fallback_db * d_flights.timeouts(),
                    floor_db);
}

size_t connection::longest() const
{
    const bool is_held =
        d_peer_feedback.must_wait || d_flights.timeouts() >= timeouts_before_backoff;
    return is_held ? short_length : body_lengths - 1;
}

size_t connection::new_bytes() const
{
    return d_flights.has_failed_block() || is_unanswered() ? 0 : backlog();
}

block_contents connection::next_contents(reception_log& received) const
{
    block_contents contents{ d_wants_answer,
                             false,
                             d_settings.callsign,
                             received.next_feedback(d_advice.crowding_db),
                             {} };
    contents.feedback.must_wait = d_advice.must_wait;
    return contents;
}

mode connection::next_mode() const
{
    reception_log trial = d_received;
    const size_t control = write_contents(next_contents(trial)).size() +
                           session::overhead(d_flights.next_serial());
    if (backlog() == 0) {
        const int reports = d_failures_told / failures_per_report;
        const double careful_db =
            std::min(snr_db() - short_margin_db, most_feedback_snr_db) -
            fallback_db * reports;
        return mode_for(std::max(careful_db, safe_snr_db), control);
    }
    const size_t wanted = control + backlog();
    if (const mode careful = mode_for(snr_db() - short_margin_db, wanted);
        careful.length_index <= short_length)
        return careful;
    const mode chosen = mode_for(snr_db(), wanted, longest());
    return bytes_in(chosen.size_index) >= std::min(2 * control, wanted)
               ? chosen
               : mode_for(std::max(snr_db(), safe_snr_db), 2 * control);
}

outgoing_burst connection::next_burst(ticks now, random_stream& random)
{
    outgoing_burst burst;
    if (auto continued = must_report_alone()
                             ? std::nullopt
                             : d_flights.continue_block(snr_db(), longest(), now))
        burst = std::move(*continued);
    else
        add_block(next_mode(), now, burst);
    if (const int doublings = d_flights.timeouts() - timeouts_before_backoff;
        doublings >= 0)
        d_backoff_end = now + static_cast<ticks>(random.below(
                                  first_backoff << std::min(doublings, most_doublings)));
    d_last_sent = now;
    return burst;
}

void connection::add_block(const mode& chosen, ticks now, outgoing_burst& burst)
{
    const uint64_t number = d_flights.next_serial();
    const size_t room = bytes_in(chosen.size_index) - session::overhead(number);
    block_contents contents = next_contents(d_received);
    if (backlog() > 0)
        contents.segments = d_stream.take(room - write_contents(contents).size());
    else
        d_failures_told = d_failures_heard;
    contents.is_busy = d_stream.backlog() > light_backlog;
    bytes message = write_contents(contents);
    message.resize(room);

    layer_header header{ station() };
    header.mode = chosen;
    const bytes& block =
        burst.blocks.emplace_back(d_keys.seal(number, std::move(message)));
    burst.header.layers.push_back(
        d_flights.add(header, block, ranges_of(contents.segments), now));
    if (!contents.segments.empty())
        d_status.mode_out = chosen.name();
    d_last_sent = now;
    d_answer_due = INT64_MAX;
    d_wants_answer = false;
}

} // namespace gr::multiuser::net
