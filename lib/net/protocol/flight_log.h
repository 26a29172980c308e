// SPDX-License-Identifier: GPL-3.0-or-later

// A connection's record of its blocks in flight, and what feedback and time make of them.
//
// A block is acknowledged, or continued with more parity bits, or given up. The bytes of
// one that is given up go into new blocks. The round trip is estimated as in RFC 6298.

#pragma once

#include "net/bursts/layers.h"
#include "net/protocol/byte_stream.h"

#include <map>

namespace gr::multiuser::net {

class flight_log
{
public:
    //! `stream` must outlive this object.
    explicit flight_log(stream_sender& stream) : d_stream(stream) {}

    //! Of the next transmission. A block's number is that of its first one.
    uint64_t next_serial() const { return d_next_serial; }
    ticks round_trip() const { return d_round_trip; }
    //! The blocks that have timed out since the last feedback.
    int timeouts() const { return d_timeouts; }
    uint64_t retransmissions() const { return d_retransmissions; }

    //! Whether feedback could cover another block with data.
    bool has_room() const;
    bool has_failed_block() const;

    //! Gives a new block its serial number.
    layer_header
    add(layer_header header, const bytes& block, byte_ranges ranges, ticks now);
    //! More parity bits for the oldest block that has failed, if any has.
    std::optional<outgoing_burst>
    continue_block(double snr_db, size_t longest, ticks now);

    void take(const feedback& told, ticks now);
    void check_timeouts(ticks now);

private:
    //! A block that is given up is kept, in case its acknowledgement was only late.
    enum class state { awaited, failed, given_up };

    struct block_in_flight {
        bytes block;
        byte_ranges ranges;
        layer_header header; //!< of its last transmission
        uint64_t serial;     //!< likewise
        ticks sent_at;
        flight_log::state state = state::awaited;
        uint64_t missing = 0;
    };

    void give_up(block_in_flight& one);
    ticks timeout() const;
    void measure_round_trip(ticks sample);

    stream_sender& d_stream;
    std::map<uint64_t, block_in_flight> d_blocks; //!< by number; only those with data
    uint64_t d_next_serial = 1;
    ticks d_round_trip = 0; //!< until it has been measured
    ticks d_variation = 150'000;
    int d_timeouts = 0;
    uint64_t d_retransmissions = 0;
};

} // namespace gr::multiuser::net
