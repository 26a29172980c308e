// SPDX-License-Identifier: GPL-3.0-or-later

// Implements station.

#include "net/roles/station.h"

namespace gr::multiuser::net {
namespace {

//! After 2 s without traffic in one direction, it asks for a sign of life.
constexpr ticks poll_interval = 2'000'000;
//! After a further 1.5 s, or 1.5 s with unanswered data, it asks to join again.
constexpr ticks answer_time = 1'500'000;

//! Requests are 150 ms apart on average at first, and 600 ms in the end.
constexpr ticks first_request_interval = 150'000;
constexpr int most_request_doublings = 2;

} // namespace

bool station::is_lost(ticks now) const
{
    if (!d_connection)
        return true;
    const ticks poll_time = d_connection->is_confirmed() ? poll_interval : 0;
    return now > std::min(d_connection->last_heard() + poll_time, d_answered_until) +
                     answer_time;
}

void station::take_welcome(const bytes& block, ticks now)
{
    const auto welcome = read_greeting(block, d_handshake.public_key(), d_settings);
    const auto keys =
        welcome ? d_handshake.session_with(welcome->public_key) : std::nullopt;
    if (!welcome || !keys || welcome->station == no_station)
        return;
    d_handshake = handshake(d_settings, d_random); // so that no welcome counts twice
    d_connection.emplace(d_settings, *keys, welcome->station, d_queue, now);
    d_connection->send_soon(true);
    for (const bytes& one : d_settings.addresses)
        d_queue.push_front({ packet_kind::own_address, one }, now);
}

std::vector<packet> station::take(const heard_layer& layer, ticks now)
{
    std::vector<packet> packets;
    if (layer.header.station == no_station) {
        if (layer.block)
            take_welcome(*layer.block, now);
    } else if (d_connection && layer.header.station == d_connection->station() &&
               !d_connection->take(layer, now, packets)) {
        d_rejected++;
    }
    return packets;
}

std::optional<outgoing_burst> station::next_burst(ticks now)
{
    d_now = now;
    if (!d_connection || !d_connection->is_unanswered())
        d_answered_until = now;
    if (!is_lost(now)) {
        d_requests = 0;
    } else if (now >= d_next_request) {
        const ticks interval = first_request_interval
                               << std::min(d_requests++ / 2, most_request_doublings);
        d_next_request =
            now + interval / 2 + static_cast<ticks>(d_random.below(interval));
        return greet({ d_handshake.public_key(),
                       d_connection ? d_connection->name() : session_name{} },
                     {});
    }
    if (!d_connection)
        return std::nullopt;
    const ticks quiet_since =
        std::min(d_connection->last_heard(), d_connection->last_sent());
    if (now > std::max(quiet_since, d_last_poll) + poll_interval) {
        d_connection->send_soon(true);
        d_last_poll = now;
    }
    if (!d_connection->is_ready(now))
        return std::nullopt;
    return d_connection->next_burst(now, d_random);
}

std::vector<net_peer> station::peers() const
{
    if (!d_connection || !d_connection->is_confirmed() || is_lost(d_now))
        return {};
    return { d_connection->status() };
}

} // namespace gr::multiuser::net
