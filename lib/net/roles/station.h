// SPDX-License-Identifier: GPL-3.0-or-later

// A station: it joins a gateway, and then sends whenever it has data.
//
// When the gateway falls silent, the station asks to join again but keeps its session. A
// gateway that still has that session just answers in it, so an outage loses nothing. One
// that has restarted sends a welcome.

#pragma once

#include "net/roles/role.h"

namespace gr::multiuser::net {

class station final : public role
{
public:
    using role::role;

    bool send(packet one, ticks now) override
    {
        return d_queue.push(std::move(one), now);
    }
    std::vector<packet> take(const heard_layer& layer, ticks now) override;
    std::optional<outgoing_burst> next_burst(ticks now) override;

    std::vector<net_peer> peers() const override;
    station_number own_number() const override
    {
        return d_connection ? d_connection->station() : no_station;
    }

private:
    bool is_lost(ticks now) const;
    void take_welcome(const bytes& block, ticks now);

    packet_queue d_queue;
    std::optional<connection> d_connection;
    handshake d_handshake{ d_settings, d_random }; //!< for the next session
    ticks d_next_request = 0;
    int d_requests = 0; //!< since the gateway was last heard
    ticks d_last_poll = 0;
    ticks d_answered_until = 0; //!< the last time at which no data had timed out
    ticks d_now = 0;
};

} // namespace gr::multiuser::net
