// SPDX-License-Identifier: GPL-3.0-or-later

// Where the gateway sends an IP packet. Each end announces its own addresses. Like a
// bridge, the gateway also learns those behind a station from the packets' sources.

#pragma once

#include "net/bursts/burst_header.h"
#include "net/protocol/packet_queue.h"

#include <map>

namespace gr::multiuser::net {

inline bool is_ip_address(const bytes& one)
{
    return one.size() == 4 || one.size() == 16;
}

//! The gateway itself counts as `no_station`.
class ip_routes
{
public:
    //! Such an address stays its owner's, whoever uses it as a source.
    void announce(const bytes& ip_address, station_number owner);
    void forget(station_number owner);

    //! Learns a packet's source, and gives where it goes; nothing means to all other
    //! ends.
    std::optional<station_number> route(const packet& one, station_number from);

private:
    std::map<bytes, station_number> d_announced;
    std::map<bytes, station_number> d_learned;
};

} // namespace gr::multiuser::net
