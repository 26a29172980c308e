// SPDX-License-Identifier: GPL-3.0-or-later

// Joint MAP detection of messages with an inner nonlinear trellis code.
//
// Source: Dabirnia, Tanc, Sharifi and Duman, "Code design for discrete memoryless
// interference channels", IEEE Trans. Commun., 2018, section III-A.

#pragma once

#include "decode/detect/state_node.h"
#include "decode/detect/trellis/bcjr_kernel.h"

namespace gr::multiuser {

/*!
 * \brief The exact detector where some decoded messages have an inner trellis.
 *
 * The state node sums out the plain messages with their priors, and the BCJR algorithm
 * runs on the product of the trellises. What that says of each channel use goes back
 * through the state node to the plain messages, as in Fig. 5 of Dabirnia, Tanc, Sharifi
 * and Duman. One run serves each message once.
 */
class trellis_detector : public detector
{
public:
    //! \param keeps_evidence whether get_output_extrinsic() will be called
    trellis_detector(const receiver_model& model,
                     size_t length,
                     bool keeps_evidence = false);

    void observe(const observation& frame) override;
    bool uses_priors(bool /*with_others*/) const override { return true; }
    void set_prior(size_t message, const llr* prior) override;
    void get_extrinsic(size_t message, llr* extrinsic) override;

    //! For a lone trellis, in place of observe(): takes the LLRs of its output bits.
    void observe_llrs(const float* nats);
    //! For a lone trellis, after get_extrinsic(): the extrinsic LLR of each output bit.
    void get_output_extrinsic(llr* extrinsic) const;

private:
    struct message_state {
        size_t signal; //!< in the state node, where the trellises come first
        bool has_trellis;
        index_list places; //!< of its bits among the lanes, if it has one
        bool is_certain = false;
        bool was_served = false;
    };

    //! Of the `offset`-th of a section's `count` items, in an array of vectors.
    uint32_t place_of(size_t section, size_t offset, size_t count) const;

    void forget_priors();
    void run();

    state_node_kernels d_kernels;
    bcjr_kernels d_bcjr;
    product_trellis d_trellis;
    size_t d_steps;
    index_list d_use_places;
    state_node d_node;
    std::vector<message_state> d_messages;

    std::vector<std::vector<sample>> d_frame; //!< the samples and the gains, in lanes
    aligned_array<float> d_nats{ 0 };         //!< or else the LLRs
    aligned_array<llr> d_priors;
    aligned_array<llr> d_extrinsic;
    aligned_array<llr> d_plain_llrs;
    aligned_array<float> d_odds;
    aligned_array<float> d_likelihoods;
    aligned_array<float> d_evidence;
    aligned_array<float> d_scratch;

    bool d_has_likelihoods = false;
    bool d_has_news = false;
    bool d_paths_are_known = false; //!< whether the last run had certain priors
};

} // namespace gr::multiuser
