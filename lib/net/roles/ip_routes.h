// SPDX-License-Identifier: GPL-3.0-or-later

// Where the gateway sends an IP packet. Like a bridge, it learns who has which address
// from the sources of the packets that it sees.

#pragma once

#include "net/bursts/burst_header.h"
#include "net/protocol/packet_queue.h"

#include <map>

namespace gr::multiuser::net {

inline bool is_ip_address(const bytes& one)
{
    return one.size() == 4 || one.size() == 16;
}

//! The gateway itself counts as `no_address`.
class ip_routes
{
public:
    void learn(const bytes& ip_address, address owner);
    void forget(address owner);

    //! Learns a packet's source, and gives where it goes; nothing means to all other
    //! ends.
    std::optional<address> route(const packet& one, address from);

private:
    std::map<bytes, address> d_owners;
};

} // namespace gr::multiuser::net
