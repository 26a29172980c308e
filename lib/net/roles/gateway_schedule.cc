// SPDX-License-Identifier: GPL-3.0-or-later

// The gateway's sharing of the air. In both directions, the station that has been served
// for the least time goes first, as in start-time fair queueing.
//
// Stations send freely while the gateway can take them apart. If more are busy, they take
// turns in groups, and those who wait send only feedback and signs of life.

#include "net/roles/gateway.h"
#include "net/roles/sharing.h"

#include <algorithm>

namespace gr::multiuser::net {
namespace {

//! With more equal stations on the air, the gateway misses too many of their headers.
constexpr size_t most_senders = 4;
//! A group's turn on the uplink lasts 400 ms. Each change costs about one burst.
constexpr ticks turn_length = 400'000;
//! A station that was heard within 1 s may well send again.
constexpr ticks recent_time = 1'000'000;

//! A layer is worth superposing if the data fills this share of it.
constexpr double least_filling = 0.5;

} // namespace

//! Returns the busy stations that may send freely.
std::vector<gateway::member*> gateway::choose_turns(ticks now)
{
    std::vector<member*> busy;
    std::vector<member*> senders;
    const auto passed = static_cast<double>(now - std::exchange(d_planned_at, now));
    for (auto& [number, one] : d_members) {
        one.has_uplink_turn = one.has_uplink_turn && one.link.is_other_busy(now);
        one.uplink_time =
            std::max(one.uplink_time, d_uplink_time) + (one.has_uplink_turn ? passed : 0);
        if (one.link.is_other_busy(now))
            busy.push_back(&one);
    }
    // Within a turn, others may only join.
    const bool is_new_turn = now >= d_turn_end;
    std::stable_sort(busy.begin(), busy.end(), [&](member* a, member* b) {
        return std::pair(is_new_turn || !a->has_uplink_turn, a->uplink_time) <
               std::pair(is_new_turn || !b->has_uplink_turn, b->uplink_time);
    });
    std::vector<double> snrs;
    for (member* one : busy) {
        snrs.push_back(from_db(one->link.heard_snr_db()));
        if (is_new_turn)
            one->has_uplink_turn = false;
    }
    for (const size_t place : choose_senders(snrs, d_settings.cancels ? most_senders : 1))
        busy[place]->has_uplink_turn = true;
    if (is_new_turn && !busy.empty()) {
        d_turn_end = now + turn_length;
        d_uplink_time = busy[0]->uplink_time;
    }
    std::copy_if(busy.begin(), busy.end(), std::back_inserter(senders), [](member* one) {
        return one->has_uplink_turn;
    });
    return senders;
}

// A station without a turn must get through the senders, and one other like itself.
void gateway::plan_uplink(ticks now)
{
    const std::vector<member*> senders = choose_turns(now);
    std::vector<double> on_air;
    on_air.reserve(senders.size());
    for (const member* one : senders)
        on_air.push_back(from_db(one->link.heard_snr_db()));

    for (auto& [number, one] : d_members) {
        const double snr = from_db(one.link.heard_snr_db());
        if (one.has_uplink_turn) {
            one.link.advise({ to_db(snr / shared_sinr(snr, on_air)) }, now);
            continue;
        }
        double noise = 1;
        double strongest = 0;
        for (const auto& [other_number, other] : d_members) {
            const double other_snr = from_db(other.link.heard_snr_db());
            const double felt = d_settings.cancels ? std::min(other_snr, snr) : other_snr;
            if (other.has_uplink_turn)
                noise += felt;
            else if (&other != &one && now < other.link.last_heard() + recent_time)
                strongest = std::max(strongest, felt);
        }
        one.link.advise(
            { to_db(std::max(noise, 1 + strongest)), one.link.is_other_busy(now) }, now);
    }
}

//! With the first of the `ready` stations that suits it. Each is charged half the time.
std::optional<outgoing_burst>
gateway::superposed_burst(member& one, const std::vector<member*>& ready, ticks now)
{
    for (member* other : ready) {
        const bool is_far = one.link.snr_db() < other->link.snr_db();
        connection& far = is_far ? one.link : other->link;
        connection& near = is_far ? other->link : one.link;
        if (other == &one || far.new_bytes() == 0 || near.new_bytes() == 0)
            continue;
        const std::optional<superposition> plan = superpose(far.snr_db(), near.snr_db());
        const auto fills = [](const connection& link, const mode& layer) {
            return static_cast<double>(link.new_bytes()) >=
                   least_filling * static_cast<double>(bytes_in(layer.size));
        };
        if (!plan || !fills(far, plan->far) || !fills(near, plan->near))
            continue;
        outgoing_burst burst{ { {}, plan->split }, {} };
        far.add_block(plan->far, now, burst);
        near.add_block(plan->near, now, burst);
        one.downlink_time += plan->far.duration() / 2;
        other->downlink_time += plan->far.duration() / 2;
        return burst;
    }
    return std::nullopt;
}

std::optional<outgoing_burst> gateway::serve_downlink(ticks now)
{
    std::vector<member*> ready;
    for (auto& [number, one] : d_members) {
        one.downlink_time = std::max(one.downlink_time, d_downlink_time);
        if (one.link.is_ready(now))
            ready.push_back(&one);
    }
    if (ready.empty())
        return std::nullopt;
    std::stable_sort(ready.begin(), ready.end(), [](member* a, member* b) {
        return a->downlink_time < b->downlink_time;
    });
    member& first = *ready[0];
    d_downlink_time = first.downlink_time;
    if (auto both =
            d_settings.superposes ? superposed_burst(first, ready, now) : std::nullopt)
        return both;
    outgoing_burst burst = first.link.next_burst(now, d_random);
    first.downlink_time += burst.header.layers[0].mode.duration();
    return burst;
}

} // namespace gr::multiuser::net
