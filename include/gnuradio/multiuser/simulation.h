// SPDX-License-Identifier: GPL-3.0-or-later

// Monte Carlo simulation of a link's bit and frame error rates, without a flowgraph.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include <functional>

namespace gr::multiuser {

struct simulation_options {
    uint64_t frames = 1000;         //!< the most frames
    std::optional<uint64_t> errors; //!< stop at the frame that brings this many errors
    uint64_t seed = 1;
    unsigned jobs = 1;        //!< threads; the counts do not depend on them
    uint64_t first_frame = 0; //!< for going on from earlier counts
};

//! Errors in one message at one receiver, over information bits.
struct message_errors {
    std::string name; //!< such as "rx1/u1"
    uint64_t bits = 0;
    uint64_t bit_errors = 0;
    uint64_t frame_errors = 0;
};

struct MULTIUSER_API simulation_point {
    double snr_db = 0;
    std::optional<double>
        flip; //!< for whoever sweeps a discrete channel's flips to fill in
    uint64_t frames = 0;
    uint64_t frame_errors = 0; //!< frames with any wanted message wrong at any receiver
    uint64_t iterations = 0;   //!< summed over frames and receivers
    double seconds = 0;
    double decode_seconds = 0; //!< the receivers' CPU time, summed over the jobs
    std::vector<message_errors> messages;
    //! How often flexible receivers started with each set, by names such as "rx1/w1+w2".
    std::map<std::string, uint64_t> choices;
    uint64_t widened = 0; //!< how often they had to add the other messages

    //! Adds the counts of the frames that follow.
    simulation_point& operator+=(const simulation_point& later);

    double fer() const;
    //! The 95% Clopper-Pearson interval.
    std::pair<double, double> fer_interval() const;
    //! That of the worst wanted message.
    double ber() const;
};

//! Gets the counts so far, ten times a second on the calling thread; false stops the run.
using progress_callback = std::function<bool(const simulation_point&)>;

/*!
 * \brief Sends random payloads through the link's encoders, channel and receivers.
 *
 * Each frame's random numbers depend only on the seed, the SNR and the frame's number.
 */
MULTIUSER_API simulation_point simulate_point(const link_description& link,
                                              double snr_db,
                                              const simulation_options& options,
                                              const progress_callback& progress = {});

} // namespace gr::multiuser
