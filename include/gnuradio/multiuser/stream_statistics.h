// SPDX-License-Identifier: GPL-3.0-or-later

// The counts of good, damaged and lost frames that receiver blocks report.

#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace gr::multiuser {

//! A receiver's counts for one byte stream.
struct stream_statistics {
    std::string name;     //!< the stream's messages, such as "u1+w1"
    uint64_t frames = 0;  //!< frames received, whether good or damaged
    uint64_t damaged = 0; //!< received frames that failed the CRC
    uint64_t lost = 0;    //!< frames missing before the last good one
    uint64_t bytes = 0;   //!< payload bytes delivered
    bool ended = false;   //!< whether the frame that ends the stream has come

    //! The runs of lost frames, each as its first sequence number and its length. Only
    //! the first max_gaps are kept.
    std::vector<std::pair<uint32_t, uint64_t>> gaps = {};
    static constexpr size_t max_gaps = 1000;

    //! How often the transmitter started again before it had ended the stream.
    uint64_t restarts = 0;

    //! The lost frames that repair frames have rebuilt. They do not count as `lost`.
    uint64_t repaired = 0;
    //! The data frames whose bytes were delivered, whether they were heard or rebuilt.
    uint64_t delivered = 0;

    //! Whether every byte up to the end was delivered. Damage after the end does not
    //! count.
    bool complete() const { return ended && lost == 0 && restarts == 0; }
};

} // namespace gr::multiuser
