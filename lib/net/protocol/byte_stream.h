// SPDX-License-Identifier: GPL-3.0-or-later

// Packets as one reliable stream of bytes, in the manner of QUIC's streams. Blocks carry
// any ranges of it. So a lost range can be cut anew for whatever mode suits by then, and
// packets still arrive in order and once.

#pragma once

#include "net/protocol/block_contents.h"
#include "net/protocol/packet_queue.h"

#include <boost/icl/interval_set.hpp>

namespace gr::multiuser::net {

using byte_ranges = boost::icl::interval_set<uint64_t>;

class stream_sender
{
public:
    //! `queue` must outlive this object.
    explicit stream_sender(packet_queue& queue) : d_queue(queue) {}

    //! The bytes of segments that it could give now, and a few more.
    size_t backlog() const;
    uint64_t acknowledged() const { return d_first; }

    //! Fills so many bytes of a block, with the oldest data first.
    std::vector<segment> take(size_t room);

    void acknowledge(const byte_ranges& ranges);
    void send_again(const byte_ranges& ranges) { d_unsent += ranges & d_unacknowledged; }

private:
    bool may_grow() const;
    void grow();

    packet_queue& d_queue;
    std::deque<uint8_t> d_bytes; //!< from the first that is not acknowledged
    uint64_t d_first = 0;
    byte_ranges d_unacknowledged;
    byte_ranges d_unsent;
};

class stream_receiver
{
public:
    //! Appends the packets that it completes.
    void take(const segment& next, std::vector<packet>& packets);

private:
    bytes d_bytes; //!< from the start of the first packet that is not whole
    uint64_t d_first = 0;
    byte_ranges d_arrived;
};

byte_ranges ranges_of(const std::vector<segment>& segments);

} // namespace gr::multiuser::net
