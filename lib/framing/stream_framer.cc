// SPDX-License-Identifier: GPL-3.0-or-later

// Implements stream_framer. A packet or a stream of one frame needs no checksum beside
// that frame's CRC.

#include "framing/stream_framer.h"

#include <utility>

namespace gr::multiuser {

stream_framer::stream_framer(size_t capacity, double repair_percent)
    : d_capacity(capacity),
      d_repair_percent(repair_percent)
{
    start(0);
}

uint64_t stream_framer::frames_for(uint64_t bytes) const
{
    const size_t last_bytes = bytes % capacity() + checksum_size(capacity());
    const bool spills = bytes >= capacity() && last_bytes > capacity();
    const uint64_t frames = bytes / capacity() + (spills ? 2 : 1);
    return d_repair ? d_repair->frames_for(frames) : frames;
}

void stream_framer::start(uint32_t run)
{
    const bool was_cut_short = d_sequence > 0 && !d_has_ended;
    d_run = was_cut_short ? d_run : run;
    d_sequence = was_cut_short ? d_sequence + 1 : 0;
    d_has_ended = false;
    d_stream_crc.reset();
    d_due.clear();
    if (d_repair_percent == 0)
        return;
    d_repair.emplace(d_capacity, d_repair_percent);
    // A block starts at a multiple of its size.
    d_sequence +=
        (repair_block_frames - d_sequence % repair_block_frames) % repair_block_frames;
}

void stream_framer::push(frame_content piece)
{
    if (piece.starts_packet)
        d_packet_crc.reset();
    d_packet_crc.process_bytes(piece.payload.data(), piece.payload.size());
    d_stream_crc.process_bytes(piece.payload.data(), piece.payload.size());

    // Each flag goes into the frame that gets its checksum.
    d_has_ended = std::exchange(piece.ends_stream, false);
    if (piece.ends_packet && !piece.starts_packet) {
        piece.ends_packet = false;
        append_checksum(piece, d_packet_crc);
        piece.ends_packet = true;
    }
    if (d_has_ended && d_sequence > 0)
        append_checksum(piece, d_stream_crc);
    piece.ends_stream = d_has_ended;
    enqueue(std::move(piece));
}

//! If the frame has no room, it is enqueued, and a new one takes its place.
void stream_framer::append_checksum(frame_content& frame, const boost::crc_32_type& crc)
{
    const std::vector<uint8_t> checksum = checksum_bytes(crc.checksum(), capacity());
    if (frame.payload.size() + checksum.size() > capacity())
        enqueue(std::exchange(frame, {}));
    frame.payload.insert(frame.payload.end(), checksum.begin(), checksum.end());
}

void stream_framer::enqueue(frame_content frame)
{
    frame.sequence = d_sequence++;
    const auto repairs = d_repair ? d_repair->cover(frame) : std::vector<frame_content>();
    d_due.push_back(std::move(frame));
    d_due.insert(d_due.end(), repairs.begin(), repairs.end());
}

frame_content stream_framer::pop()
{
    if (d_due.empty() && d_has_ended)
        return { d_sequence, false, false, true, {}, frame_role::padding, d_run };
    if (d_due.empty())
        enqueue({});
    frame_content next = std::move(d_due.front());
    d_due.pop_front();
    next.run = d_run;
    return next;
}

} // namespace gr::multiuser
