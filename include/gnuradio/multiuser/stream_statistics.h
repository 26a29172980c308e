// SPDX-License-Identifier: GPL-3.0-or-later

// The counts of good, damaged and lost frames that receiver blocks report.

#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace gr::multiuser {

//! What a receiver has seen of one byte stream.
struct stream_statistics {
    std::string name;     //!< its messages, such as "u1+w1"
    uint64_t frames = 0;  //!< heard, whether good or damaged
    uint64_t damaged = 0; //!< of those, the ones that failed the CRC
    uint64_t lost = 0;    //!< frames missing before the last good one
    uint64_t bytes = 0;   //!< delivered
    bool ended = false;   //!< whether the frame that ends the stream has come

    //! The first sequence number and the count of each run of lost frames, up to
    //! max_gaps.
    std::vector<std::pair<uint32_t, uint64_t>> gaps = {};
    static constexpr size_t max_gaps = 1000;

    uint64_t restarts = 0; //!< how often the transmitter began anew before its end

    //! Whether every byte up to the end was delivered. Damage after the end does not
    //! count.
    bool complete() const { return ended && lost == 0 && restarts == 0; }
};

} // namespace gr::multiuser
