// SPDX-License-Identifier: GPL-3.0-or-later

// What a block holds within its seal: feedback about the other direction, and segments of
// this direction's stream of bytes. Zeros fill the rest.

#pragma once

#include "net/protocol/wire.h"

#include <string_view>

namespace gr::multiuser::net {

//! Feedback covers so many of the latest serial numbers.
inline constexpr uint64_t feedback_span = 64;
//! A failure's missing information is counted in these parts of its block.
inline constexpr uint64_t whole_block = 16;

struct failure_report {
    uint64_t age;     //!< how far its serial number lies before `newest`
    uint64_t missing; //!< up to `whole_block`, which asks for a new start
};

struct feedback {
    uint64_t newest = 0; //!< the highest serial number that was heard
    //! Bit i is set unless the block that was first sent as `newest` - i has arrived.
    uint64_t absent = 0;
    std::vector<failure_report> failures;
    double snr_db = 0;      //!< for which the other end is to choose its modes
    bool must_wait = false; //!< a station, while others have their turn on the uplink
};

struct segment {
    uint64_t offset; //!< in the stream
    bytes data;
};

struct block_contents {
    bool wants_answer = false;
    bool is_busy = false; //!< whether much more data waits
    std::string callsign;
    net::feedback feedback;
    std::vector<segment> segments;
};

//! The most that a segment adds to its data.
size_t segment_overhead(uint64_t offset);

bytes write_contents(const block_contents& contents);
std::optional<block_contents> read_contents(const bytes& message);

//! Up to 12 capital letters, digits, slashes and hyphens. It may be empty.
bool is_callsign(std::string_view text);

} // namespace gr::multiuser::net
