// SPDX-License-Identifier: GPL-3.0-or-later

// What a receiver gets of one frame: its samples, the channel's gains and the noise
// level.

#pragma once

#include <gnuradio/multiuser/receiver_model.h>

namespace gr::multiuser {

/*!
 * \brief One frame at a receiver: y = sum_t h_t x_t + noise.
 *
 * On a discrete channel there are no gains, a sample is the number of an output symbol,
 * and the noise variance scales the flips; see discrete_spec.
 */
struct observation {
    const sample* samples = nullptr;
    std::vector<const sample*> gains;   //!< h_t for each antenna and channel use
    float noise_variance = 1;           //!< N0, of the complex noise
    std::optional<double> flip = {};    //!< on a discrete channel, instead of the model's
    std::optional<int> iterations = {}; //!< likewise, but not for fixed shifts
    bool wants_beliefs = false;         //!< see decoded_frame

    //! The rest, from a channel use on.
    observation from(size_t first) const
    {
        observation rest = *this;
        rest.samples += first;
        for (const sample*& path : rest.gains)
            path += first;
        return rest;
    }
};

//! A frame at one receiver, with the gains that it came through.
struct MULTIUSER_API received_frame {
    std::vector<sample> samples;
    std::vector<std::vector<sample>> gains;
    float noise_variance = 1;
    std::optional<double> flip = {};

    observation view() const;
    //! Of the first `length` channel uses.
    static received_frame copy_of(const observation& frame, size_t length);
};

//! Refuses an SNR beyond max_db.
MULTIUSER_API void check_snr_db(double snr_db);

//! N0 = 10^(-snr_db / 10).
MULTIUSER_API float noise_variance_at(double snr_db);

} // namespace gr::multiuser
