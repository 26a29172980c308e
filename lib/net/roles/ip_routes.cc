// SPDX-License-Identifier: GPL-3.0-or-later

// Implements ip_routes, for the headers of RFC 791 and RFC 8200.

#include "net/roles/ip_routes.h"

namespace gr::multiuser::net {
namespace {

//! A full table of learned addresses starts anew.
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

void ip_routes::announce(const bytes& ip_address, station_number owner)
{
    const auto known = d_announced.find(ip_address);
    if (known == d_announced.end() ? d_announced.size() < most_routes
                                   : known->second != no_station)
        d_announced[ip_address] = owner;
}

void ip_routes::forget(station_number owner)
{
    for (auto* table : { &d_announced, &d_learned })
        for (auto one = table->begin(); one != table->end();)
            one = one->second == owner ? table->erase(one) : std::next(one);
}

// What a station sends to an unknown address is for the gateway's own routing.
std::optional<station_number> ip_routes::route(const packet& one, station_number from)
{
    const std::optional<ip_header> header = header_of(one.data);
    if (one.kind != packet_kind::ip || !header || header->is_for_group())
        return std::nullopt;
    if (d_learned.size() >= most_routes)
        d_learned.clear();
    if (from == no_station)
        d_learned.erase(header->source);
    else
        d_learned[header->source] = from;
    for (const auto* table : { &d_announced, &d_learned })
        if (const auto known = table->find(header->destination); known != table->end())
            return known->second;
    return from == no_station ? std::nullopt : std::optional(no_station);
}

} // namespace gr::multiuser::net
