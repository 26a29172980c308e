// SPDX-License-Identifier: GPL-3.0-or-later

// The gateway: it admits stations, passes packets between them, gives each an equal time
// on the downlink, and tells them how to share the uplink.

#pragma once

#include "net/roles/ip_routes.h"
#include "net/roles/role.h"

namespace gr::multiuser::net {

class gateway final : public role
{
public:
    explicit gateway(const net_settings& settings);

    bool send(packet one, ticks now) override { return forward(one, no_station, now); }
    std::vector<packet> take(const heard_layer& layer, ticks now) override;
    std::optional<outgoing_burst> next_burst(ticks now) override;
    std::vector<net_peer> peers() const override;

private:
    struct member {
        member(const net_settings& settings,
               const session& keys,
               station_number station,
               ticks now)
            : link(settings, keys, station, queue, now)
        {
        }

        packet_queue queue;
        connection link;
        key requested_with{}; //!< its public key
        key welcomed_with{};  //!< the gateway's
        bool is_owed_welcome = true;
        bytes ip_address;
        // The samples that it has been served for.
        double downlink_time = 0;
        double uplink_time = 0;
        bool has_uplink_turn = false;
    };

    void take_request(const bytes& block, ticks now);
    station_number free_number();
    void remove_silent(ticks now);
    bool forward(const packet& one,
                 station_number from,
                 ticks now,
                 std::vector<packet>* own = nullptr);

    // In gateway_schedule.cc.
    void plan_uplink(ticks now);
    void choose_turns(ticks now);
    std::optional<outgoing_burst> serve_downlink(ticks now);
    std::optional<outgoing_burst>
    superposed_burst(member& one, const std::vector<member*>& ready, ticks now);

    std::map<station_number, member> d_members;
    station_number d_last_number = no_station;
    ip_routes d_routes;
    double d_downlink_time = 0; //!< of the member that was served last
    double d_uplink_time = 0;
    ticks d_planned_at = 0;
    ticks d_turn_end = 0;
};

} // namespace gr::multiuser::net
