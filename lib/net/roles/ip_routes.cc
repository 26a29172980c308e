// SPDX-License-Identifier: GPL-3.0-or-later

// Implements ip_routes, for the headers of RFC 791 and RFC 8200.

#include "net/roles/ip_routes.h"

namespace gr::multiuser::net {
namespace {

//! Beyond it, packets to further addresses go as if those were unknown.
constexpr size_t most_routes = 1 << 14;

struct ip_header {
    bytes source;
    bytes destination;

    bool is_for_group() const
    {
        return destination[0] >= (destination.size() == 4 ? 224 : 255);
    }
};

std::optional<ip_header> header_of(const bytes& packet)
{
    const int version = packet.empty() ? 0 : packet[0] >> 4;
    const size_t first = version == 4 ? 12 : 8;
    const size_t size = version == 4 ? 4 : 16;
    if ((version != 4 && version != 6) || packet.size() < first + 2 * size)
        return std::nullopt;
    const uint8_t* const source = &packet[first];
    return ip_header{ { source, source + size }, { source + size, source + 2 * size } };
}

} // namespace

void ip_routes::learn(const bytes& ip_address, address owner)
{
    if (is_ip_address(ip_address) &&
        (d_owners.size() < most_routes || d_owners.count(ip_address) > 0))
        d_owners[ip_address] = owner;
}

void ip_routes::forget(address owner)
{
    for (auto one = d_owners.begin(); one != d_owners.end();)
        one = one->second == owner ? d_owners.erase(one) : std::next(one);
}

// What a station sends to an unknown address is for the gateway's own routing. The
// gateway's addresses need no entry, and those of the world behind it would be too many.
std::optional<address> ip_routes::route(const packet& one, address from)
{
    const std::optional<ip_header> header = header_of(one.data);
    if (one.kind != packet_kind::ip || !header || header->is_for_group())
        return std::nullopt;
    if (from != no_address)
        learn(header->source, from);
    if (const auto known = d_owners.find(header->destination); known != d_owners.end())
        return known->second;
    return from == no_address ? std::nullopt : std::optional(no_address);
}

} // namespace gr::multiuser::net
