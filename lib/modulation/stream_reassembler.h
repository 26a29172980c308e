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
        uint64_t lost = 0; //!< frames missing just before this one
        std::optional<std::vector<uint8_t>> packet; //!< one that is now complete
    };

    explicit stream_reassembler(std::string name) { d_statistics.name = std::move(name); }

    delivery accept(const frame_content& frame);
    void note_damaged();

    //! After the end of a stream, waits for another. The counts go on.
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
