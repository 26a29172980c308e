// SPDX-License-Identifier: GPL-3.0-or-later

// Implements byte_stream.h. In the stream, a packet is its kind, its length and its
// bytes.

#include "net/protocol/byte_stream.h"

#include <gnuradio/multiuser/net.h>

namespace gr::multiuser::net {
namespace {

//! A sender starts no packet further than this beyond the first unacknowledged byte.
constexpr size_t stream_window = 1 << 19;
//! The most that the stream adds to a packet.
constexpr size_t framing_bytes = 4;
//! A receiver may also hold the start of one packet, and the end of another.
constexpr size_t receive_window =
    stream_window + 2 * (max_net_packet_bytes + framing_bytes);

byte_ranges::interval_type range(uint64_t first, size_t count)
{
    return byte_ranges::interval_type::right_open(first, first + count);
}

} // namespace

byte_ranges ranges_of(const std::vector<segment>& segments)
{
    byte_ranges ranges;
    for (const segment& one : segments)
        ranges += range(one.offset, one.data.size());
    return ranges;
}

bool stream_sender::may_grow() const
{
    return !d_queue.is_empty() && d_bytes.size() < stream_window;
}

size_t stream_sender::backlog() const
{
    const size_t overhead = segment_overhead(d_first + d_bytes.size());
    const size_t queued =
        d_queue.size_in_bytes() + d_queue.size() * framing_bytes + overhead;
    return length(d_unsent) + d_unsent.iterative_size() * overhead +
           (may_grow() ? queued : 0);
}

void stream_sender::grow()
{
    const packet next = d_queue.pop();
    bytes framed{ static_cast<uint8_t>(next.kind) };
    put_counted(next.data, framed);
    d_unsent += range(d_first + d_bytes.size(), framed.size());
    d_unacknowledged += range(d_first + d_bytes.size(), framed.size());
    d_bytes.insert(d_bytes.end(), framed.begin(), framed.end());
}

std::vector<segment> stream_sender::take(size_t room)
{
    while (length(d_unsent) < room && may_grow())
        grow();
    std::vector<segment> segments;
    while (!d_unsent.empty() && room > segment_overhead(first(d_unsent))) {
        const uint64_t offset = first(d_unsent);
        room -= segment_overhead(offset);
        const size_t count = std::min(room, length(*d_unsent.begin()));
        const auto start = d_bytes.begin() + static_cast<ptrdiff_t>(offset - d_first);
        segments.push_back({ offset, { start, start + static_cast<ptrdiff_t>(count) } });
        d_unsent -= range(offset, count);
        room -= count;
    }
    return segments;
}

void stream_sender::acknowledge(const byte_ranges& ranges)
{
    d_unacknowledged -= ranges;
    d_unsent -= ranges;
    const size_t count =
        d_unacknowledged.empty() ? d_bytes.size() : first(d_unacknowledged) - d_first;
    d_bytes.erase(d_bytes.begin(), d_bytes.begin() + static_cast<ptrdiff_t>(count));
    d_first += count;
}

void stream_receiver::take(const segment& next, std::vector<packet>& packets)
{
    const uint64_t end = next.offset + next.data.size();
    if (end <= d_first || end > d_first + receive_window)
        return;
    const uint64_t start = std::max(next.offset, d_first);
    d_bytes.resize(std::max(d_bytes.size(), end - d_first));
    std::copy_n(&next.data[start - next.offset], end - start, &d_bytes[start - d_first]);
    d_arrived += range(start, end - start);
    if (first(d_arrived) > 0)
        return;

    const size_t whole = length(*d_arrived.begin()) - d_first;
    const bytes contiguous(d_bytes.data(), d_bytes.data() + whole);
    wire_reader in(contiguous);
    size_t used = 0;
    while (true) {
        const auto kind = static_cast<packet_kind>(
            in.number(static_cast<uint64_t>(packet_kind::own_address)));
        bytes data = in.take(in.number(max_net_packet_bytes));
        if (in.has_failed())
            break;
        packets.push_back({ kind, std::move(data) });
        used = in.position();
    }
    d_bytes.erase(d_bytes.begin(), d_bytes.begin() + static_cast<ptrdiff_t>(used));
    d_first += used;
}

} // namespace gr::multiuser::net
