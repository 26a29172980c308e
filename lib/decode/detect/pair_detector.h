// SPDX-License-Identifier: GPL-3.0-or-later

// Detection with Alamouti's space-time code (Alamouti, 1998), which spreads two symbols
// over two antennas and two channel uses.

#pragma once

#include "base/llr.h"
#include "decode/detect/detector.h"

#include <array>

namespace gr::multiuser {

/*!
 * \brief The detector for pairs of channel uses, where some transmitters use Alamouti's
 * code.
 *
 * A message's two symbols in a pair act as two signals, each with its signature over both
 * samples of every receive antenna. The exact and the MMSE detector work on all of these
 * at once. The combiner of Shakiba-Herfeh, Tanc and Duman, (24) to (26), has a state node
 * for each message and slot. That sees only the projection on that symbol's signature,
 * and so loses what the rest says of the interference. The gaussian detector runs on each
 * of the two samples, and their LLRs are added.
 */
class pair_detector : public detector
{
public:
    pair_detector(const receiver_model& model, size_t length);

    void observe(const observation& frame) override;
    bool uses_priors(bool with_others) const override
    {
        return d_detectors.front()->uses_priors(with_others || d_signals.size() > 1 ||
                                                d_method == detector_kind::gaussian);
    }
    int patience() const override { return d_detectors.front()->patience(); }
    void set_prior(size_t message, const llr* prior) override;
    void get_extrinsic(size_t message, llr* extrinsic) override;

private:
    size_t levels_of(size_t message) const;
    void split(const observation& frame);
    void combine(size_t own);
    void detect(size_t own, llr* extrinsic);

    std::vector<signal_model> d_signals;
    size_t d_pairs;
    detector_kind d_method;

    //! One for all, or one per combiner, or a gaussian detector per sample.
    std::vector<std::unique_ptr<detector>> d_detectors;
    std::vector<size_t> d_decoded; //!< the decoded signals and slots; each has a combiner
    //! The pairs, as if each time slot of each antenna were an antenna.
    received_frame d_pairs_seen;
    received_frame d_combined;
    std::array<aligned_array<llr>, 2> d_llrs; //!< by time slot
    aligned_array<llr> d_second_sample;
};

} // namespace gr::multiuser
