// SPDX-License-Identifier: GPL-3.0-or-later

// Mutual information of superposed BPSK or Gaussian signals in Gaussian noise, for fixed
// gains, and the multiple-access rate bounds that follow from it.

#pragma once

#include <gnuradio/multiuser/receiver_model.h>

#include "modulation/signature.h"

namespace gr::multiuser {

//! Bit j stands for the j-th of some signals.
using signal_set = uint32_t;

//! In units of the noise's standard deviation.
using signature = sample_pair<double>;

//! The work of analysis doubles with each signal, and Alamouti's pairs count twice.
inline constexpr size_t max_analysed_signals = 12;

/*!
 * Those of all signals in the first slot, and then in the second if there is one.
 * \param gains by antenna, as they hold for a pair of channel uses
 */
std::vector<signature> signatures_of(const std::vector<signal_model>& signals,
                                     const std::vector<std::complex<double>>& gains);

//! A unit circular Gaussian from two uniform numbers.
std::complex<double> circular_gaussian(double u, double v);

//! p(y | the sent bits, with those of e flipped) / p(y | the sent bits) for every set e.
class flip_likelihoods
{
public:
    //! \param bits the sent ones, which give the signatures their signs
    std::vector<double>& operator()(const std::vector<signature>& signatures,
                                    double scale,
                                    signal_set bits,
                                    const signature& noise);

    //! Of one of the last likelihoods.
    double logarithm(size_t e) const
    {
        return std::max(norm(d_residuals[0]) - norm(d_residuals[e]), -80.0);
    }

private:
    std::vector<signature> d_residuals;
    std::vector<double> d_likelihoods;
};

//! Replaces each entry by the sum over its subsets.
void sum_over_subsets(std::vector<double>& values);

/*!
 * \brief I(T; Y | all the other signals) in bits per channel use, for every set T, where
 * the gains are fixed.
 *
 * It averages over `count` quasi-random draws of bits and noise. Each `batch` has others.
 */
std::vector<double> bpsk_information(const std::vector<signature>& signatures,
                                     size_t slots,
                                     double snr,
                                     size_t count,
                                     size_t batch);

//! The same for Gaussian signals: log2 det(I + the covariance of T).
std::vector<double>
gaussian_information(const std::vector<signature>& signatures, size_t slots, double snr);

/*!
 * The largest factor by which the rates could grow, if a receiver decodes that set under
 * the interference of the rest. `bits` is as bpsk_information() returns it.
 */
double headroom_of(signal_set decoded,
                   const std::vector<double>& rates,
                   const std::vector<double>& bits);

//! `wanted` with every subset of `optional`, the smaller sets first.
std::vector<signal_set> decoding_choices(signal_set wanted, signal_set optional);

} // namespace gr::multiuser
