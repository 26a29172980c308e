// SPDX-License-Identifier: GPL-3.0-or-later

// Detection with Alamouti's space-time code (Alamouti, 1998), which spreads two symbols
// over two antennas and two channel uses.

#pragma once

#include "decode/detect/gaussian_detector.h"
#include "decode/detect/state_node.h"

#include <array>

namespace gr::multiuser {

/*!
 * \brief The detector for pairs of channel uses, where some transmitters use Alamouti's
 * code.
 *
 * A message's two bits in a pair act as two BPSK signals, each with its signature. The
 * exact detector is one state node over all of them and both samples. The combiner of
 * Shakiba-Herfeh, Tanc and Duman, (24) to (26), has a state node for each message and
 * slot. That sees only the pair's projection on that bit's signature, and so
 * loses what the rest says of the interference. The gaussian detector runs on each of
 * the two samples, and their LLRs are added.
 */
class pair_detector : public detector
{
public:
    pair_detector(const receiver_model& model, size_t length);

    void observe(const observation& frame) override;
    bool uses_priors(bool with_others) const override
    {
        return with_others || d_signals.size() > 1 || !d_cancellers.empty();
    }
    void set_prior(size_t message, const llr* prior) override;
    void get_extrinsic(size_t message, llr* extrinsic) override;

private:
    //! One number for each pair, and what each signal and slot adds to it.
    struct projection {
        std::vector<sample> samples;
        std::vector<std::vector<sample>> gains;

        observation view(float noise_variance) const;
    };

    void split(const observation& frame);
    void combine(size_t own);
    void detect(size_t own, llr* extrinsic);

    std::vector<signal_model> d_signals;
    size_t d_pairs;
    bool d_is_exact;

    std::vector<state_node> d_nodes;
    std::vector<gaussian_detector> d_cancellers; //!< one per sample, in place of nodes
    std::vector<size_t> d_decoded; //!< the decoded signals and slots; each has a combiner
    std::array<projection, 2> d_uses;
    projection d_combined;
    std::array<aligned_array<llr>, 2> d_llrs; //!< by time slot
    aligned_array<llr> d_second_sample;
};

} // namespace gr::multiuser
