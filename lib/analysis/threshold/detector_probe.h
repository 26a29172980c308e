// SPDX-License-Identifier: GPL-3.0-or-later

// Monte Carlo measurement of the densities of a detector's extrinsic LLRs, for detectors
// whose transfer function has no formula.

#pragma once

#include <gnuradio/multiuser/channel_model.h>

#include "analysis/ensemble/ensemble.h"
#include "analysis/ensemble/llr_density.h"
#include "channel/channel_draws.h"
#include "decode/detect/detector.h"

namespace gr::multiuser {

//! Whether a receiver's detector is more than a state node for BPSK, and so has no
//! formula.
bool needs_probe(const link_description& link, size_t receiver);

/*!
 * \brief Measures a receiver's real detector on one long frame of random bits.
 *
 * The random numbers are the same for all priors and SNRs, so results are smooth in both.
 * Signals are numbered among the decoded messages.
 */
class detector_probe
{
public:
    //! Classes of bits by their stretches in the frame; see ensemble::layout().
    using layout = std::vector<ensemble::stretch>;

    //! \param runs how many it is meant for; with many, the frame is shorter
    //! \param state if not empty, the gains of the frame under slow fading
    detector_probe(link_description link,
                   size_t receiver,
                   double snr_db,
                   size_t runs,
                   const fading_state& state = {});

    void set_priors(size_t signal,
                    const layout& stretches,
                    const std::vector<llr_density>& by_class);

    //! An erasure for each of the `classes` that is not sent.
    std::vector<llr_density>
    extrinsic(size_t signal, const layout& stretches, size_t classes);

    //! The same for each level of the signal's constellation. Behind a further stage, the
    //! levels are mixed, and all get the same density.
    std::vector<llr_density> extrinsic_by_level(size_t signal);

private:
    struct signal_state {
        std::vector<uint8_t> bits;
        std::vector<uint16_t> ranks; //!< each bit's quantile in its prior
        signal_model model;
    };

    std::vector<signal_state> d_signals;
    std::unique_ptr<detector> d_detector;
    aligned_array<llr> d_llrs{ 0 };
};

} // namespace gr::multiuser
