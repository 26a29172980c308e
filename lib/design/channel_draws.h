// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include <functional>

namespace gr::multiuser {

//! Bit j stands for the j-th message that a receiver hears.
using signal_set = uint32_t;

/*!
 * \brief Quasi-random draws of the gains, bits and noise at one receiver.
 *
 * A mean over them is a quadrature on Sobol points. The draws are the same at every SNR,
 * so results are smooth in it.
 */
class channel_draws
{
public:
    //! The work doubles with each signal.
    static constexpr size_t max_signals = 12;

    //! \param count a power of two; it shrinks where there are many signals
    channel_draws(const link_description& link, size_t receiver, size_t count);

    size_t count() const { return d_count; }

    //! The link's messages that are heard, the decoded() ones first.
    const std::vector<size_t>& messages() const { return d_messages; }
    size_t decoded() const { return d_decoded; }
    signal_set all() const { return (signal_set{ 1 } << d_messages.size()) - 1; }

    //! What each signal adds to the sample in one draw.
    void arrivals(size_t draw, std::vector<std::complex<double>>& symbols) const;

    /*!
     * For each draw, `use` gets p(y | the sent bits, with those of e flipped) / p(y | the
     * sent bits) for every set e.
     */
    void for_each_likelihoods(double snr_db,
                              const std::function<void(std::vector<double>&)>& use) const;

    //! A further coordinate for each decoded signal: a permutation of the draws' numbers.
    size_t rank(size_t draw, size_t signal) const;

private:
    struct point_set;

    size_t d_count;
    std::vector<size_t> d_messages;
    size_t d_decoded;
    std::vector<std::complex<double>> d_amplitudes;
    std::vector<size_t> d_paths; //!< each signal's, among the transmitters that are heard
    bool d_fades;
    std::shared_ptr<const point_set> d_points;
};

//! Replaces each entry by the sum over its subsets.
void sum_over_subsets(std::vector<double>& values);

} // namespace gr::multiuser
