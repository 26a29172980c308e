// SPDX-License-Identifier: GPL-3.0-or-later

// Quasi-Monte Carlo integration over a receiver's gains, bits and noise, on Sobol points.
// Rate regions, EXIT analysis and density evolution all average over these draws.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "channel/information.h"
#include "model/estimation_error.h"

#include <functional>

namespace gr::multiuser {

class channel_law;

//! The messages that reach one receiver, as analysis sees them.
struct heard_signals {
    std::vector<size_t> messages; //!< the decoded ones first
    //! With the mean gains in their amplitudes, and numbered paths for transmitters.
    std::vector<signal_model> signals;
    std::vector<size_t> antennas; //!< the transmit antennas that reach the receiver
    size_t receive_antennas;
    size_t decoded;
    size_t time_slots; //!< 2 with Alamouti's code
    //! Those that must decode: all the decoded ones, unless the receiver is flexible.
    signal_set required = 0;
    estimation_error estimation;
    double residual; //!< see receiver_model

    heard_signals(const link_description& link, size_t receiver);

    size_t paths() const { return antennas.size() * receive_antennas; }

    //! Those of a channel use, or of an Alamouti pair.
    size_t bits() const { return bits_of(signals) * time_slots; }

    //! Refuses more than max_analysed_bits. The error names the receiver's `place`.
    void check_bits(const std::string& place) const;

    //! The sets that the receiver may decode, the smaller ones first.
    std::vector<signal_set> choices() const
    {
        return decoding_choices(required, ((1U << decoded) - 1) & ~required);
    }

    std::vector<double> own_rates(const std::vector<double>& link_rates) const;

    //! The gains relative to the noise, once that includes the residuals of some signals.
    path_gains whitened(path_gains gains, signal_set cancelled, double snr_db) const;

    /*!
     * \brief The informations of the sets of signals, as bounds_for() needs them.
     *
     * \param information gives them under the residuals of a set of cancelled signals
     */
    std::vector<double> with_residuals(
        const std::function<std::vector<double>(signal_set)>& information) const;
};

//! The gains of each block of a frame, relative to their means. It is empty where they
//! are drawn anew for each channel use.
using fading_state = std::vector<path_gains>;

/*!
 * \brief Quasi-random draws of the gains, bits and noise at one receiver.
 *
 * A mean over them is a quadrature on Sobol points. The draws are the same at every SNR,
 * so results are smooth in it.
 *
 * With Alamouti's code, a draw is a pair of channel uses and each message has two
 * symbols. The decoded messages' symbols come first, slot by slot.
 */
class channel_draws
{
public:
    using visitor = std::function<void(std::vector<double>&)>;

    /*!
     * \param count a power of two; it shrinks where there are many signals
     * \param fixed if not empty, the gains of every draw, as the receiver knows them
     */
    channel_draws(const link_description& link,
                  size_t receiver,
                  size_t count,
                  path_gains fixed = {});

    //! One for each block of the state, or a single one if that is empty.
    static std::vector<channel_draws> by_block(const link_description& link,
                                               size_t receiver,
                                               size_t count,
                                               const fading_state& state);

    size_t count() const { return d_count; }
    const heard_signals& heard() const { return d_heard; }
    size_t decoded_signals() const { return d_heard.decoded * d_heard.time_slots; }
    signal_set all() const { return (signal_set{ 1 } << d_heard.bits()) - 1; }

    //! `use` gets each draw's flip_likelihoods, times the ratios of the bits' priors.
    void for_each_likelihoods(double snr_db, const visitor& use) const;

    //! I(T; Y | all the other messages) for every set T of the heard messages.
    std::vector<double> information(double snr_db, bool is_gaussian) const;

    //! A further coordinate for each decoded signal: a permutation of the draws' numbers.
    size_t rank(size_t draw, size_t signal) const;

    // What a channel_law needs of each draw.
    signal_set bits_at(size_t draw) const;
    path_gains gains_at(size_t draw, double snr_db) const;
    const std::complex<double>* noise_at(size_t draw) const;
    bool has_fixed_gains() const { return !d_fixed.empty(); }
    linear_model model() const
    {
        return { d_heard.signals, d_heard.receive_antennas, d_heard.decoded };
    }
    std::vector<double>& weigh_by_priors(signal_set bits,
                                         std::vector<double>& likelihoods) const;

private:
    struct point_set;

    path_gains shaped_gains(const channel_spec& channel, size_t receiver) const;

    heard_signals d_heard;
    std::shared_ptr<const channel_law> d_law;
    std::vector<double> d_ones; //!< by bit; empty if all are 1/2
    path_gains d_fixed;
    std::shared_ptr<const path_gains> d_gains; //!< otherwise by draw, then path
    bool d_is_rayleigh = false;
    signal_set d_cancelled = 0; //!< whose residuals add to the noise
    size_t d_count;
    std::shared_ptr<const point_set> d_points;
};

} // namespace gr::multiuser
