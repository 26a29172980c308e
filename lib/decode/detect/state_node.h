// SPDX-License-Identifier: GPL-3.0-or-later

// The maximum a posteriori (MAP) multi-user detector, which is called a state node in the
// joint factor graph.
//
// Source: Shakiba-Herfeh, Tanc and Duman, "LDPC code design for fading interference
// channels", IEEE Trans. Veh. Technol., 2019, section II.

#pragma once

#include "decode/detect/detector.h"
#include "decode/detect/state_node_kernels.h"

namespace gr::multiuser {

/*!
 * \brief The exact detector for signals that share a memoryless channel.
 *
 * Equation (2) of Shakiba-Herfeh, Tanc and Duman:
 *
 *     L_k = ln sum_{x: x_k = +1} p(y | x) prod_{j != k} P(x_j)
 *         - ln sum_{x: x_k = -1} p(y | x) prod_{j != k} P(x_j)
 *
 * With other constellations than BPSK, x_k is any one bit of a channel use, and the
 * other bits of its own symbol count like those of other signals (iterative demapping).
 *
 * Undecoded signals keep their densities, so they are summed out once a frame. That
 * leaves, for each channel use, a table over the decoded bits, and an iteration only
 * weighs it.
 */
class state_node : public vector_detector
{
public:
    state_node(const receiver_model& model, size_t length);

    void observe(const observation& frame) override;
    void observe_together(const std::vector<observation>& frames) override;
    bool uses_priors(bool with_others) const override
    {
        return with_others || d_layout.decoded + 1 > d_first_bits.size();
    }
    int patience() const override { return d_patience; }
    void set_prior(size_t message, const llr* prior) override;
    void get_extrinsic(size_t message, llr* extrinsic) override;

    size_t length() const { return d_layout.length; }

    //! Those of the first `leading` signals' bits together; see state_node_kernels::fold.
    void get_likelihoods(size_t leading, float* likelihoods);
    //! With `evidence` of the same form in place of those signals' priors.
    void get_extrinsic_given(size_t leading,
                             const float* evidence,
                             size_t message,
                             llr* extrinsic);

private:
    void look_up(const observation& frame, const discrete_model& channel);
    partial_sum sum_after(size_t leading);

    std::optional<discrete_model> d_discrete;
    state_node_kernels d_kernels;
    superposition_layout d_layout;
    int d_patience;
    std::vector<size_t> d_first_bits; //!< of each decoded signal, and then their total
    aligned_array<float> d_likelihoods;
    aligned_array<float> d_odds;
    aligned_array<float> d_scratch;
    bool d_ran_backwards = false;
};

} // namespace gr::multiuser
