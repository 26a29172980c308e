// SPDX-License-Identifier: GPL-3.0-or-later

// The packets that wait for one connection.
//
// IP's senders slow down when they lose packets, and a long queue would only delay them.
// So IP packets are refused once the queue is a short time deep. Nothing slows the
// senders of other packets down, so those get a deep queue.

#pragma once

#include "net/protocol/wire.h"

#include <deque>

namespace gr::multiuser::net {

//! An `own_address` tells the gateway one of a station's IP addresses.
enum class packet_kind : uint8_t { frame, ip, own_address };

struct packet {
    packet_kind kind;
    bytes data;
};

class packet_queue
{
public:
    size_t size_in_bytes() const { return d_bytes; }
    size_t size() const { return d_packets.size(); }
    bool is_empty() const { return d_packets.empty(); }
    uint64_t refused() const { return d_refused; }

    //! \param bytes_per_tick what the connection would carry with the air to itself
    void set_pace(double bytes_per_tick, ticks round_trip)
    {
        d_depth = std::max(least_depth, round_trip);
        d_ip_bytes = static_cast<size_t>(bytes_per_tick * static_cast<double>(d_depth));
    }

    bool push(packet one, ticks now)
    {
        // The age catches a connection that has only a share of the air.
        const bool is_deep =
            d_bytes > least_bytes &&
            (d_bytes > d_ip_bytes || now - d_packets.front().second > 2 * d_depth);
        if (d_bytes > most_bytes || d_packets.size() >= most_packets ||
            (one.kind == packet_kind::ip && is_deep)) {
            d_refused++;
            return false;
        }
        d_bytes += one.data.size();
        d_packets.emplace_back(std::move(one), now);
        return true;
    }

    //! For the protocol's own few packets, which are never refused.
    void push_front(packet one, ticks now)
    {
        d_bytes += one.data.size();
        d_packets.emplace_front(std::move(one), now);
    }

    packet pop()
    {
        packet first = std::move(d_packets.front().first);
        d_packets.pop_front();
        d_bytes -= first.data.size();
        return first;
    }

private:
    //! 150 ms. TCP needs a queue of about one round trip to keep a link busy.
    static constexpr ticks least_depth = 150'000;
    //! TCP's fast retransmit needs four packets.
    static constexpr size_t least_bytes = 6000;
    static constexpr size_t most_bytes = 1 << 19;
    static constexpr size_t most_packets = 4096;

    std::deque<std::pair<packet, ticks>> d_packets; //!< with the times of their arrival
    size_t d_bytes = 0;
    ticks d_depth = least_depth;
    size_t d_ip_bytes = 0;
    uint64_t d_refused = 0;
};

} // namespace gr::multiuser::net
