// SPDX-License-Identifier: GPL-3.0-or-later

// Implements the gateway's membership and its forwarding of packets.

#include "net/roles/gateway.h"

namespace gr::multiuser::net {
namespace {

//! A station has left after 30 s of silence, or 5 s if it has never used its welcome.
constexpr ticks silence_limit = 30'000'000;
constexpr ticks welcome_limit = 5'000'000;

} // namespace

// Numbers are not used again soon. If all are taken, a request that was never followed up
// gives way, since it may have been a replay.
address gateway::free_address()
{
    address unconfirmed = no_address;
    for (int tries = 0; tries < UINT8_MAX; tries++) {
        d_last_address = d_last_address % UINT8_MAX + 1;
        const auto taken = d_members.find(d_last_address);
        if (taken == d_members.end())
            return d_last_address;
        if (unconfirmed == no_address && !taken->second.link.is_confirmed())
            unconfirmed = d_last_address;
    }
    d_members.erase(unconfirmed);
    return d_last_address = unconfirmed;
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
            return one.link.speak(true);
        if (one.requested_with == request->public_key) {
            one.is_owed_welcome = !one.link.is_confirmed();
            return;
        }
    }
    const handshake own(d_settings, d_random);
    const std::optional<session> keys = own.session_with(request->public_key);
    if (const address station = keys ? free_address() : no_address;
        keys && station != no_address) {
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
                      address from,
                      ticks now,
                      std::vector<packet>* own)
{
    const std::optional<address> to = d_routes.route(one, from);
    if (own && to.value_or(no_address) == no_address)
        own->push_back(one);
    bool is_taken = false;
    for (auto& [number, other] : d_members)
        if (number != from && to.value_or(number) == number && other.link.is_confirmed())
            is_taken |= other.queue.push(one, now);
    return is_taken;
}

std::vector<packet> gateway::take(const heard_layer& layer, ticks now)
{
    const address from = layer.header.station;
    if (from == no_address && layer.block)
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
            d_routes.learn(one.data, from);
            sender.ip_address = one.data;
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
    for (const auto& [number, one] : d_members)
        if (one.link.is_confirmed())
            all.emplace_back(one.link.status()).ip_address = one.ip_address;
    return all;
}

} // namespace gr::multiuser::net
