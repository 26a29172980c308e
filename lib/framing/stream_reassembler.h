// SPDX-License-Identifier: GPL-3.0-or-later

// The receiver's side of framing: from a stream's good frames to its bytes and packets.
// It drops repeats, rebuilds lost frames, verifies the checksums, and counts every loss
// that the frames reveal.

#pragma once

#include <gnuradio/multiuser/stream_statistics.h>

#include "framing/repair_decoder.h"
#include "framing/run_tracker.h"

#include <boost/crc.hpp>

namespace gr::multiuser {

struct payload_parts;

class stream_reassembler
{
public:
    struct delivery {
        std::vector<uint8_t> bytes;
        std::optional<std::vector<uint8_t>> packet; //!< one that this frame completes
        uint64_t lost = 0;      //!< the frames that were found missing just now
        uint64_t sequence = 0;  //!< the frame's, counted on where its header's wraps
        size_t frame_bytes = 0; //!< the frame's own payload, without checksums
        bool is_repeat = false; //!< then it is ignored
    };

    //! \param capacity that of the stream's frame_format
    stream_reassembler(std::string name, size_t capacity);

    delivery accept(frame_content frame);
    void note_damaged();

    //! Stops waiting for repair frames, and returns the bytes that were held back.
    std::vector<uint8_t> flush();

    //! Whether the stream has ended, with its repair frames.
    bool has_finished() const
    {
        return d_statistics.ended && !d_repair.is_within_block();
    }

    //! Prepares for another stream after this one has ended. The counts are kept.
    void expect_another() { d_statistics.ended = false; }

    const stream_statistics& statistics() const { return d_statistics; }

private:
    void switch_to(run_tracker::run& run, const frame_content& first, delivery& result);
    void deliver(frame_content frame, delivery& result);
    void collect_packet(const frame_content& frame,
                        const payload_parts& parts,
                        delivery& result);
    void skip_to(uint64_t sequence);
    void skip_frames_sent();
    void note_splice();
    void count_losses_at_end();

    size_t d_capacity;
    stream_statistics d_statistics;
    run_tracker d_runs;
    repair_decoder d_repair;
    bool d_is_run_open = false;   //!< whether the current run's end is still to come
    bool d_is_run_intact = false; //!< whether all its frames so far came, and fit
    boost::crc_32_type d_stream_crc;
    std::optional<std::vector<uint8_t>> d_open_packet;
    bool d_has_packets = false;
    //! Whether a damaged frame is likely padding or a repair frame, and so no loss.
    bool d_expects_no_data = false;
    uint64_t d_damaged_since_good = 0;
};

} // namespace gr::multiuser
