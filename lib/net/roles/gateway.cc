// SPDX-License-Identifier: GPL-3.0-or-later

// Implements the gateway's membership and its forwarding of packets.

#include "net/roles/gateway.h"

namespace gr::multiuser::net {
namespace {

//! A station has left after 35 s of silence, or 5 s if it has never used its welcome.
constexpr ticks silence_limit = 35'000'000;
constexpr ticks welcome_limit = 5'000'000;
//! It has missed two of its signs of life after 5 s.
constexpr ticks silent_time = 5'000'000;

} // namespace

gateway::gateway(const net_settings& settings) : role(settings)
{
    for (const bytes& own : settings.addresses)
        d_routes.announce(own, no_station);
}

// Numbers are not used again soon. If all are taken, a request that was never followed up
// gives way, since it may have been a replay.
station_number gateway::free_number()
{
    station_number unconfirmed = no_station;
    for (int tries = 0; tries < UINT8_MAX; tries++) {
        d_last_number = d_last_number % UINT8_MAX + 1;
        const auto taken = d_members.find(d_last_number);
        if (taken == d_members.end())
            return d_last_number;
        if (unconfirmed == no_station && !taken->second.link.is_confirmed())
            unconfirmed = d_last_number;
    }
    d_members.erase(unconfirmed);
    return d_last_number = unconfirmed;
}

void gateway::take_request(const bytes& block, ticks now)
{
    const std::optional<greeting> request = read_greeting(block, {}, d_settings);
    if (!request) {
        d_rejected++;
        return;
    }
    for (auto& [number, one] : d_members) {
        if (one.link.name() == request->current)
            return one.link.send_soon(true);
        if (one.requested_with == request->public_key) {
            one.is_owed_welcome = !one.link.is_confirmed();
            return;
        }
    }
    const handshake own(d_settings, d_random);
    const std::optional<session> keys = own.session_with(request->public_key);
    if (const station_number station = keys ? free_number() : no_station;
        keys && station != no_station) {
        member& added =
            d_members.try_emplace(station, d_settings, *keys, station, now).first->second;
        added.requested_with = request->public_key;
        added.welcomed_with = own.public_key();
    }
}

void gateway::remove_silent(ticks now)
{
    for (auto one = d_members.begin(); one != d_members.end();) {
        const connection& link = one->second.link;
        if (now <
            link.last_heard() + (link.is_confirmed() ? silence_limit : welcome_limit)) {
            ++one;
            continue;
        }
        d_routes.forget(one->first);
        one = d_members.erase(one);
    }
}

//! Returns whether any station's queue has taken it.
//! \param own gets it, if it is for the gateway
bool gateway::forward(const packet& one,
                      station_number from,
                      ticks now,
                      std::vector<packet>* own)
{
    const std::optional<station_number> to = d_routes.route(one, from);
    if (own && to.value_or(no_station) == no_station)
        own->push_back(one);
    bool is_taken = false;
    for (auto& [number, other] : d_members)
        if (number != from && to.value_or(number) == number && other.link.is_confirmed())
            is_taken |= other.queue.push(one, now);
    return is_taken;
}

std::vector<packet> gateway::take(const heard_layer& layer, ticks now)
{
    const station_number from = layer.header.station;
    if (from == no_station && layer.block)
        take_request(*layer.block, now);
    const auto found = d_members.find(from);
    if (found == d_members.end())
        return {};
    member& sender = found->second;
    std::vector<packet> packets;
    if (!sender.link.take(layer, now, packets))
        d_rejected++;
    std::vector<packet> own;
    for (const packet& one : packets) {
        if (one.kind != packet_kind::own_address) {
            forward(one, from, now, &own);
        } else if (is_ip_address(one.data)) {
            d_routes.announce(one.data, from);
            sender.ip_address = one.data; // a station sends its first one last
        }
    }
    return own;
}

std::optional<outgoing_burst> gateway::next_burst(ticks now)
{
    remove_silent(now);
    plan_uplink(now);
    for (auto& [number, one] : d_members)
        if (std::exchange(one.is_owed_welcome, false))
            return greet({ one.welcomed_with, {}, number }, one.requested_with);
    return serve_downlink(now);
}

std::vector<net_peer> gateway::peers() const
{
    std::vector<net_peer> all;
    for (const auto& [number, one] : d_members) {
        if (!one.link.is_confirmed())
            continue;
        net_peer& peer = all.emplace_back(one.link.status());
        peer.ip_address = one.ip_address;
        peer.is_silent = d_planned_at > one.link.last_heard() + silent_time;
    }
    return all;
}

} // namespace gr::multiuser::net
