// SPDX-License-Identifier: GPL-3.0-or-later

// The transmitter's side of the erasure code: it adds repair frames to a stream.

#pragma once

#include "framing/erasure_code.h"

#include <boost/crc.hpp>

namespace gr::multiuser {

//! It keeps only the sums for the present block, and not its frames.
class repair_encoder
{
public:
    /*!
     * \param capacity the payload bytes of a plain frame
     * \param percent the repair frames for 100 data frames
     */
    repair_encoder(size_t capacity, double percent);

    //! The payload bytes of a data frame.
    size_t capacity() const
    {
        return d_symbol_bytes + repair_payload::header_bytes - repair_overhead_bytes;
    }

    //! The data frames and the repair frames of a whole stream together.
    uint64_t frames_for(uint64_t data_frames) const;

    //! Marks the stream's next data frame as covered, and returns the repair frames that
    //! follow it. The last one of a stream has `ends_stream` set.
    std::vector<frame_content> cover(frame_content& frame);

private:
    size_t rows_for(uint64_t frames_so_far) const;

    size_t d_symbol_bytes;
    double d_share;
    repair_rows d_rows;
    std::vector<code_symbol> d_sums;
    boost::crc_32_type d_crc;
    uint64_t d_frames = 0;
};

} // namespace gr::multiuser
