// SPDX-License-Identifier: GPL-3.0-or-later

// Multi-user detection by soft interference cancellation, with the remaining interference
// taken as Gaussian, as in the elementary signal estimator of IDMA.
//
// Source: Ping, Liu, Wu and Leung, "Interleave-division multiple-access", IEEE Trans.
// Wireless Commun., 2006.

#pragma once

#include "decode/detect/detector.h"

namespace gr::multiuser {

/*!
 * \brief The inner loops of gaussian_detector for one instruction set.
 *
 * For each vector of channel uses, `shared` has five vectors: the residual's two parts,
 * and the three entries of its covariance. A message's `own` has two, which are the
 * parts of its arriving symbol. All its soft bits follow at the end of `own`.
 */
struct gaussian_kernels {
    static constexpr size_t shared_vectors = 5;
    static constexpr size_t own_vectors = 3;

    //! `own` is that of each decoded signal in turn.
    void (*observe)(const std::vector<signal_model>&,
                    const observation&,
                    size_t length,
                    float* shared,
                    int16_t* own);
    void (*detect)(const float* shared,
                   const int16_t* own,
                   size_t length,
                   llr* extrinsic);
    void (*cancel)(const llr* prior, size_t length, float* shared, int16_t* own);
};

gaussian_kernels chosen_gaussian_kernels();

/*!
 * \brief Soft interference cancellation, whose work is linear in the number of signals.
 *
 * Take a sample as a point in the plane, with g_j the arriving symbol of signal j and
 * s_j = tanh(prior_j / 2). What is left of the others counts as Gaussian:
 *
 *     r = y - sum_{j != k} g_j s_j,    C = N0/2 I + sum_{j != k} (1 - s_j^2) g_j g_j^T,
 *     L_k = 2 g_k^T C^-1 r
 *
 * IDMA's usual detector keeps only the trace of C. But binary signals are not circular,
 * and the whole matrix tells in which direction a sample is clean.
 */
class gaussian_detector : public detector
{
public:
    gaussian_detector(const receiver_model& model, size_t length);

    void observe(const observation& frame) override
    {
        d_kernels.observe(d_signals, frame, d_length, d_shared.data(), d_own.data());
    }
    bool uses_priors(bool with_others) const override { return with_others; }
    void set_prior(size_t message, const llr* prior) override
    {
        d_kernels.cancel(prior, d_length, d_shared.data(), own(message));
    }
    void get_extrinsic(size_t message, llr* extrinsic) override
    {
        d_kernels.detect(d_shared.data(), own(message), d_length, extrinsic);
    }

private:
    int16_t* own(size_t message) { return d_own.data() + message * d_own_size; }

    gaussian_kernels d_kernels;
    std::vector<signal_model> d_signals;
    size_t d_length;
    size_t d_own_size;
    aligned_array<float> d_shared;
    aligned_array<int16_t> d_own;
};

} // namespace gr::multiuser
