// SPDX-License-Identifier: GPL-3.0-or-later

// One end of the connection between a station and its gateway. Both ends are alike: each
// sends a reliable stream of packets, and feedback about the other's.

#pragma once

#include "net/protocol/flight_log.h"
#include "net/protocol/reception_log.h"
#include "net/protocol/security.h"

namespace gr::multiuser::net {

//! What the gateway wants of a station, because of the others.
struct uplink_advice {
    double crowding_db = 0; //!< what they take off its SNR
    bool must_wait = false;
};

class connection
{
public:
    //! `settings` and `queue` must outlive this object.
    connection(const net_settings& settings,
               const session& keys,
               station_number station,
               packet_queue& queue,
               ticks now);
    connection(const connection&) = delete;
    connection& operator=(const connection&) = delete;

    station_number station() const { return d_status.station; }
    const session_name& name() const { return d_keys.name; }
    net_peer status() const;

    //! Returns false if the layer has decoded, but is not authentic.
    bool take(const heard_layer& layer, ticks now, std::vector<packet>& packets);
    //! Whether any authentic block has come, and when the last did.
    bool is_confirmed() const { return d_newest_block > 0; }
    ticks last_heard() const { return d_last_heard; }
    double heard_snr_db() const { return d_received.snr_db(); }
    //! Whether the other end has lately had more to send than its bursts held.
    bool is_other_busy(ticks now) const { return now < d_other_busy_until; }

    //! Makes it send a block soon, even without data.
    void send_soon(bool wants_answer);
    void advise(const uplink_advice& advice, ticks now);

    //! Lets time pass, and returns whether it has a burst to send now.
    bool is_ready(ticks now);
    //! Whether the other end has left its last data unanswered.
    bool is_unanswered() const { return d_flights.timeouts() > 0; }
    ticks last_sent() const { return d_last_sent; }
    //! The SNR for which it chooses its modes.
    double snr_db() const;
    //! The bytes that it would put into a new block now; 0 if it would continue an old
    //! one.
    size_t new_bytes() const;

    outgoing_burst next_burst(ticks now, random_stream& random);
    //! Adds a new block to a burst, as a layer in this mode.
    void add_block(const mode& chosen, ticks now, outgoing_burst& burst);

private:
    bool must_report_alone() const;
    size_t backlog() const;
    size_t longest() const;
    block_contents next_contents(reception_log& received) const;
    mode next_mode() const;
    void
    take_contents(const opened_block& block, const block_contents& contents, ticks now);

    const net_settings& d_settings;
    session d_keys;
    packet_queue& d_queue;
    stream_sender d_stream{ d_queue };
    flight_log d_flights{ d_stream };
    stream_receiver d_incoming;
    reception_log d_received;
    uplink_advice d_advice;
    net_peer d_status;

    feedback d_peer_feedback; //!< the other end's newest
    uint64_t d_newest_block = 0;
    int d_failures_heard = 0; //!< since the last authentic block
    int d_failures_told = 0;  //!< of those, in a block without data
    ticks d_other_busy_until = 0;
    ticks d_last_heard;
    ticks d_last_sent;
    ticks d_answer_due = INT64_MAX;
    bool d_wants_answer = false;
    ticks d_backoff_end = 0;
    ticks d_turn_start = 0;
};

} // namespace gr::multiuser::net
