// SPDX-License-Identifier: GPL-3.0-or-later

// Mutual information of superposed signals in Gaussian noise, for fixed gains, and the
// multiple-access rate bounds that follow from it.

#pragma once

#include <gnuradio/multiuser/channel_spec.h>
#include <gnuradio/multiuser/receiver_model.h>

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::multiuser {

//! Bit j stands for the j-th of some signals, or of their bits.
using signal_set = uint32_t;

//! The work of analysis doubles with each bit of a channel use, or of an Alamouti pair.
inline constexpr size_t max_analysed_bits = 12;

//! The linear model y = sum_j g_j x_j + noise of a channel use, or of an Alamouti pair.
struct linear_model {
    struct symbol {
        size_t signal;
        size_t slot;
        const constellation* points;
        bool is_conjugated;
    };

    size_t signals;
    size_t slots;
    size_t dimensions;           //!< the samples: one per receive antenna and slot
    std::vector<symbol> symbols; //!< the leading signals' first, each group slot by slot
    std::vector<std::complex<double>> signatures; //!< g_j by symbol, then dimension

    //! The signals must outlive the model. Its signatures are 0 until set_gains().
    linear_model(const std::vector<signal_model>& all,
                 size_t antennas,
                 size_t leading = 0);

    //! \param gains as they hold for a pair of channel uses
    void set_gains(const std::vector<signal_model>& all, const path_gains& gains);

    //! For each bit of the symbols, the signal that it belongs to.
    std::vector<size_t> signals_by_bit() const;
    //! For each set of those bits, the signals that they belong to.
    std::vector<signal_set> signals_by_flips() const;
};

//! A unit circular Gaussian from two uniform numbers.
std::complex<double> circular_gaussian(double u, double v);

//! p(y | the sent bits, with those of e flipped) / p(y | the sent bits) for every set e.
class flip_likelihoods
{
public:
    //! \param scale the signals' amplitude, in units of the noise's standard deviation
    std::vector<double>& operator()(const linear_model& model,
                                    double scale,
                                    signal_set sent,
                                    const std::complex<double>* noise);

    //! Of one of the last likelihoods.
    double logarithm(size_t e) const
    {
        return std::max(d_distances[0] - d_distances[e], -double{ most_exponent });
    }

private:
    static constexpr float most_exponent = 80; //!< whose exponential a float still holds

    std::vector<std::complex<double>> d_residuals; //!< in one dimension
    std::vector<double> d_distances;               //!< squared
    std::vector<float> d_exponentials;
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
std::vector<double> constellation_information(const linear_model& model,
                                              double snr,
                                              size_t count,
                                              size_t batch);

//! The same for Gaussian signals: log2 det(I + the covariance of T).
std::vector<double> gaussian_information(const linear_model& model, double snr);

//! That of Gaussian signals for the first signal, the first two, and so on.
std::vector<double> growing_gaussian_information(const linear_model& model, double snr);

//! One bound on the sum rate of a set of signals: I(set; Y | all but `interferers`).
struct rate_bound {
    signal_set set;
    signal_set interferers;

    //! \param bits as constellation_information() returns them
    double information(const std::vector<double>& bits) const
    {
        return std::max(bits[set | interferers] - bits[interferers], 0.0);
    }
};

//! Those of a receiver that decodes some signals under the interference of the rest.
//! Signals of the same turn are decoded jointly, and those of later turns interfere.
std::vector<rate_bound> bounds_for(signal_set decoded,
                                   const std::vector<signal_model>& signals);

//! The largest factor by which the rates could grow within those bounds.
double headroom_of(const std::vector<rate_bound>& bounds,
                   const std::vector<double>& rates,
                   const std::vector<double>& bits);

//! `wanted` with every subset of `optional`, the smaller sets first.
std::vector<signal_set> decoding_choices(signal_set wanted, signal_set optional);

} // namespace gr::multiuser
