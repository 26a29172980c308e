// SPDX-License-Identifier: GPL-3.0-or-later

// Reassembly of a byte stream and its packets from received frames.

#pragma once

#include <gnuradio/multiuser/stream_statistics.h>

#include "modulation/framing.h"

namespace gr::multiuser {

//! Follows one stream's frames: counts them, notices gaps, and puts packets together.
class stream_reassembler
{
public:
    struct delivery {
        uint64_t lost = 0; //!< the frames missing just before this one
        //! A packet that this frame completes.
        std::optional<std::vector<uint8_t>> packet;
    };

    explicit stream_reassembler(std::string name) { d_statistics.name = std::move(name); }

    //! Takes the next data frame, which was heard or else rebuilt.
    delivery accept(const frame_content& frame);
    void note_damaged();
    //! For a restart that the sequence numbers did not show.
    void note_restart() { d_statistics.restarts++; }
    //! Counts a good frame of a stream with repair frames, which accept() does not count.
    //! `repaired` is the number of frames that were rebuilt so far.
    void note_coded(uint64_t repaired);

    //! Prepares for another stream after this one has ended. The counts are kept.
    void expect_another()
    {
        d_statistics.ended = false;
        d_next_sequence = 0;
    }

    const stream_statistics& statistics() const { return d_statistics; }

private:
    stream_statistics d_statistics;
    uint32_t d_next_sequence = 0;
    uint64_t d_damaged_since_good = 0;
    std::optional<std::vector<uint8_t>> d_open_packet;
};

} // namespace gr::multiuser
