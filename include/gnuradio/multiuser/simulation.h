// SPDX-License-Identifier: GPL-3.0-or-later

// Monte Carlo simulation of a link's bit and frame error rates, without a flowgraph.

#pragma once

#include <gnuradio/multiuser/link_description.h>
#include <gnuradio/multiuser/observation.h>

#include <functional>

namespace gr::multiuser {

/*!
 * \brief A channel of one's own: what one receiver gets of a batch of frames.
 *
 * A frame is always in the same batch, so the counts stay reproducible if the random
 * numbers depend only on the receiver and the key.
 *
 * \param symbols by frame, then transmit antenna, then channel use
 * \param first the key of the batch's first frame
 */
using batch_channel = std::function<std::vector<received_frame>(
    size_t receiver,
    const std::vector<std::vector<std::vector<sample>>>& symbols,
    double snr_db,
    const frame_key& first)>;

struct simulation_options {
    uint64_t frames = 1000;              //!< the most frames to simulate
    std::optional<uint64_t> errors = {}; //!< if given, stop at this many frame errors
    uint64_t seed = 1;
    unsigned jobs = 1;        //!< the number of threads; the counts do not depend on it
    uint64_t first_frame = 0; //!< the first frame's number, for continuing an earlier run
    //! If given, also stop once each of the point's `messages` has so many frame errors.
    std::vector<uint64_t> message_errors = {};
    //! These replace the link's channel, and the detector of each receiver. With several
    //! jobs, several threads call them.
    batch_channel channel = {};
    std::vector<batch_detector> detectors = {};
};

//! The errors in one message's information bits at one receiver.
struct MULTIUSER_API message_errors {
    std::string name; //!< such as "rx1/u1"
    uint64_t bits = 0;
    uint64_t bit_errors = 0;
    uint64_t frame_errors = 0;
    uint64_t frames = 0;

    double ber() const;
    double fer() const;
    //! See simulation_point.
    std::pair<double, double> fer_interval() const;
};

//! The results of a simulation at one SNR.
struct MULTIUSER_API simulation_point {
    double snr_db = 0;
    uint64_t frames = 0;
    uint64_t frame_errors = 0; //!< frames with any wanted message wrong at any receiver
    uint64_t iterations = 0;   //!< summed over frames and receivers
    double seconds = 0;
    double decode_seconds = 0; //!< the receivers' CPU time, summed over the jobs
    std::vector<message_errors> messages;
    //! How often flexible receivers started with each set of messages. The keys are such
    //! as "rx1/w1+w2".
    std::map<std::string, uint64_t> choices;
    uint64_t widened = 0; //!< how often they then had to add the other messages

    //! Adds the counts of a run that continued this one.
    simulation_point& operator+=(const simulation_point& later);

    //! The frame error rate.
    double fer() const;
    //! The 95% Clopper-Pearson confidence interval of the frame error rate.
    std::pair<double, double> fer_interval() const;
    //! The bit error rate of the worst wanted message.
    double ber() const;
};

//! A callback that is given the counts so far, ten times a second on the calling thread.
//! If it returns false, the run stops. A run that throws calls it once more before.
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

//! The FER that a link is meant to work at: 0.01 or, under slow fading, its target
//! outage. A target that a short simulation cannot count is raised.
MULTIUSER_API double countable_fer(const link_description& link);

//! Where a link's real frames start to work, by a short simulation.
struct working_point {
    //! The SNR for the countable_fer(), interpolated. It is empty if the FER never fell
    //! so far.
    std::optional<double> snr_db;
    //! A little higher, so that the FER meets the target although the counts are few.
    std::optional<double> safe_snr_db;
    std::vector<simulation_point> points; //!< that were simulated, in rising order
};

/*!
 * \brief Raises the SNR in steps until the link's FER is safely below its target.
 *
 * \param start_db where the steps start, such as the link's threshold
 * \param progress as for simulate_point(); false leaves the SNRs of the result empty
 */
MULTIUSER_API working_point find_working_point(const link_description& link,
                                               double start_db,
                                               unsigned jobs,
                                               const progress_callback& progress = {});

/*!
 * \brief Builds `tries` matrices from each message's ensemble, and keeps the best.
 *
 * They are compared on the same noise, at an SNR where about a tenth of the frames fail.
 *
 * \param start_db where the search for that SNR starts, such as the link's threshold.
 *        Under slow fading it is taken as it is.
 * \param progress gets the number of matrices tried so far; false ends the search
 */
MULTIUSER_API link_description
select_matrices(link_description link,
                double start_db,
                size_t tries,
                uint64_t seed,
                const std::function<bool(size_t)>& progress = {});

} // namespace gr::multiuser
