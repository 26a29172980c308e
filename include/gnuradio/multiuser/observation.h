// SPDX-License-Identifier: GPL-3.0-or-later

// What a receiver gets of one frame: its samples, the channel's gains and the noise
// level.

#pragma once

#include <gnuradio/multiuser/receiver_model.h>

namespace gr::multiuser {

/*!
 * \brief One frame at a receiver: y = sum_t h_t x_t + noise at each receive antenna.
 *
 * With T transmit antennas, gains[a T + t] is the path from antenna t to receive antenna
 * a.
 *
 * On a discrete channel there are no gains, a sample is the number of an output symbol,
 * and the noise variance scales the flips; see discrete_spec.
 */
struct observation {
    std::vector<const sample*> samples; //!< for each receive antenna and channel use
    std::vector<const sample*> gains;   //!< for each path and channel use
    float noise_variance = 1;           //!< N0, of the complex noise
    std::optional<double> flip = {};    //!< on a discrete channel, instead of the model's
    std::optional<int> iterations = {}; //!< likewise, but not for fixed shifts
    bool wants_beliefs = false;         //!< see decoded_frame
    //! Whether these are better samples or gains of the frame before, whose decoders then
    //! go on from where they stopped. See multiuser_decoder::can_resume().
    bool resumes = false;

    //! The rest, from a channel use on.
    observation from(size_t first) const
    {
        observation rest = *this;
        for (auto* arrays : { &rest.samples, &rest.gains })
            for (const sample*& values : *arrays)
                values += first;
        return rest;
    }

    //! The same frame as each receive antenna alone sees it.
    std::vector<observation> by_antenna() const
    {
        std::vector<observation> each;
        each.reserve(samples.size());
        for (const sample* antenna : samples)
            each.push_back({ { antenna }, {}, noise_variance, flip });
        for (size_t path = 0; path < gains.size(); path++)
            each[path * each.size() / gains.size()].gains.push_back(gains[path]);
        return each;
    }
};

//! A frame at one receiver, with the gains that it came through.
struct MULTIUSER_API received_frame {
    std::vector<std::vector<sample>> samples; //!< by receive antenna
    std::vector<std::vector<sample>> gains;   //!< by path
    float noise_variance = 1;
    std::optional<double> flip = {};

    observation view() const;
    //! Of the first `length` channel uses.
    static received_frame copy_of(const observation& frame, size_t length);
};

//! One frame in the hands of a batch_detector. LLRs are in nats, by channel use and then
//! by bit of the signal's constellation.
struct detection {
    //! Its gains include any scrambling phases, and its noise any estimation error.
    received_frame received;
    //! For each of the model's signals, what its decoder has learnt. It is 0 at first.
    std::vector<std::vector<float>> priors;
    //! To be filled. A bit's LLR must leave out that bit's own prior.
    std::vector<float> extrinsic;
};

//! Refuses an SNR beyond max_db.
MULTIUSER_API void check_snr_db(double snr_db);

//! N0 = 10^(-snr_db / 10).
MULTIUSER_API float noise_variance_at(double snr_db);

} // namespace gr::multiuser
