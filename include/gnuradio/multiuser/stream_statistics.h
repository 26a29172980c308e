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
    std::vector<std::pair<uint64_t, uint64_t>> gaps = {};
    static constexpr size_t max_gaps = 1000;

    //! How often a run of the transmitter gave way to another before it had ended the
    //! stream. The run numbers show that, or else a checksum does.
    uint64_t restarts = 0;

    //! The lost frames that repair frames have rebuilt. They do not count as `lost`.
    uint64_t repaired = 0;
    //! The data frames whose bytes were delivered, whether they were heard or rebuilt.
    uint64_t delivered = 0;

    //! The frames that are known to be missing after the last good one: those that came
    //! damaged, or the next one of an unfinished packet. They are not yet in `lost`.
    uint64_t lost_at_end = 0;
    //! The sequence number after that of the last frame that was delivered.
    uint64_t next_sequence = 0;

    //! Whether every byte up to the end was delivered. Damage after the end does not
    //! count.
    bool complete() const { return ended && lost == 0 && restarts == 0; }
};

} // namespace gr::multiuser
