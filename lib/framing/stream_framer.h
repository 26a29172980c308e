// SPDX-License-Identifier: GPL-3.0-or-later

// The transmitter's side of framing: it numbers a stream's frames, and adds the checksums
// of the stream and its packets, and repair frames.

#pragma once

#include "framing/repair_encoder.h"

#include <deque>

namespace gr::multiuser {

class stream_framer
{
public:
    /*!
     * \param capacity that of the stream's frame_format
     * \param repair_percent the repair frames for 100 data frames
     */
    stream_framer(size_t capacity, double repair_percent);

    //! The most bytes of the stream in one frame.
    size_t capacity() const { return d_repair ? d_repair->capacity() : d_capacity; }

    //! The frames that a stream of so many bytes takes, if it has no packets.
    uint64_t frames_for(uint64_t bytes) const;

    //! Begins a run with this number. A run that was cut short goes on instead, and skips
    //! a sequence number, which tells the receiver that bytes are missing.
    void start(uint32_t run);

    //! Takes the stream's next bytes, capacity() at most, with the flags that mark the
    //! edges of packets and the stream's end. They make one frame, or more if a checksum
    //! finds no room or repair frames fall due.
    void push(frame_content piece);

    bool has_frame() const { return !d_due.empty(); }
    //! Whether push() has had the stream's end.
    bool has_ended() const { return d_has_ended; }

    //! The next frame to send. Unless has_frame(), it is an empty one.
    frame_content pop();

private:
    void append_checksum(frame_content& frame, const boost::crc_32_type& crc);
    void enqueue(frame_content frame);

    size_t d_capacity;
    double d_repair_percent;
    std::optional<repair_encoder> d_repair;
    uint32_t d_run = 0;
    uint64_t d_sequence = 0;
    bool d_has_ended = false;
    boost::crc_32_type d_stream_crc;
    boost::crc_32_type d_packet_crc;
    std::deque<frame_content> d_due;
};

} // namespace gr::multiuser
