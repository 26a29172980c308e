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

//! Four equal stations already deliver no more than three, and each costs the gateway
//! time.
constexpr size_t most_senders = 4;
//! A group's turn on the uplink lasts 400 ms. Each change costs about one burst.
constexpr ticks turn_length = 400'000;
//! The uplink is planned every 8 ms.
constexpr ticks plan_interval = 8000;
//! A station that was heard within 1 s may well send again.
constexpr ticks recent_time = 1'000'000;

//! A layer is worth superposing if the data fills this share of it.
constexpr double least_filling = 0.5;

} // namespace

void gateway::choose_turns(ticks now)
{
    const auto passed = static_cast<double>(now - std::exchange(d_planned_at, now));
    std::vector<member*> busy;
    size_t holders = 0;
    for (auto& [number, one] : d_members) {
        one.uplink_time =
            std::max(one.uplink_time, d_uplink_time) + (one.has_uplink_turn ? passed : 0);
        one.has_uplink_turn =
            one.has_uplink_turn && one.link.is_other_busy(now) && now < d_turn_end;
        holders += one.has_uplink_turn ? 1 : 0;
        if (one.link.is_other_busy(now))
            busy.push_back(&one);
    }
    // Within a turn, others may only join those who hold it.
    std::stable_sort(busy.begin(), busy.end(), [&](member* a, member* b) {
        return std::pair(!a->has_uplink_turn, a->uplink_time) <
               std::pair(!b->has_uplink_turn, b->uplink_time);
    });
    std::vector<double> snrs;
    snrs.reserve(busy.size());
    for (const member* one : busy)
        snrs.push_back(from_db(one->link.heard_snr_db()));
    for (const size_t place :
         choose_senders(snrs, holders, d_settings.cancels ? most_senders : 1))
        busy[place]->has_uplink_turn = true;
    if (holders == 0 && !busy.empty()) {
        d_turn_end = now + turn_length;
        d_uplink_time = busy[0]->uplink_time;
    }
}

void gateway::plan_uplink(ticks now)
{
    if (now < d_planned_at + plan_interval)
        return;
    choose_turns(now);
    std::vector<double> senders;
    std::map<station_number, double> recent; // the SNRs of the others that may send
    for (const auto& [number, one] : d_members)
        if (one.has_uplink_turn)
            senders.push_back(from_db(one.link.heard_snr_db()));
        else if (now < one.link.last_heard() + recent_time)
            recent[number] = from_db(one.link.heard_snr_db());

    for (auto& [number, one] : d_members) {
        const double snr = from_db(one.link.heard_snr_db());
        if (one.has_uplink_turn) {
            one.link.advise({ to_db(snr / shared_sinr(snr, senders)) }, now);
            continue;
        }
        // It must get through all senders, or one other. Stronger ones are cancelled
        // first.
        const double most = d_settings.cancels ? snr : INFINITY;
        double interference = 0;
        for (const double other : senders)
            interference += std::min(other, most);
        for (const auto& [other_number, other] : recent)
            if (other_number != number)
                interference = std::max(interference, std::min(other, most));
        one.link.advise({ to_db(1 + interference), one.link.is_other_busy(now) }, now);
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
                   least_filling * static_cast<double>(bytes_in(layer.size_index));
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
