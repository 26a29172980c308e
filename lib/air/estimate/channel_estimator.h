// SPDX-License-Identifier: GPL-3.0-or-later

// Channel estimation from pilots and soft data symbols, each weighted by the noise and
// interference in its cell. The channel is a few paths. Each path's amplitude follows a
// basis expansion model: a polynomial in time, whose order grows with the Doppler spread.

#pragma once

#include "air/estimate/delay_subspace.h"

namespace gr::multiuser {

//! The channel from one transmit antenna to one receive antenna, over a segment.
struct channel_estimate {
    channel_response response;
    std::vector<propagation_path> paths; //!< the strongest first
    float parameters = 0; //!< the effective number of complex ones that were fitted
    float power = 0;      //!< the mean of |gain|^2
};

//! One transmit antenna's signal at one receive antenna, in the cells of a segment.
struct estimation_cells {
    symbol_range symbols;
    const cell_grid& expected; //!< what the error has been worked out with
    const cell_grid& sent;     //!< the part of that to estimate from
    const power_grid& weights; //!< 1 over the variance of all else in a cell
    cell_grid& gains;          //!< as estimated so far
    cell_grid& error; //!< the received cells, minus all gains times their symbols
};

//! Threads may share an estimator.
class channel_estimator
{
public:
    //! `modem` must outlive this object.
    explicit channel_estimator(const ofdm_modem& modem)
        : d_modem(modem),
          d_subspace(modem)
    {
    }

    /*!
     * \brief Makes a Newton step towards the likeliest gains, and fits the model to that.
     *
     * \param cells their gains and error are brought up to date
     * \param offset the antenna's frequency offset in the cells, in cycles per symbol
     * \param estimate the last one, which is replaced
     */
    void
    refit(const estimation_cells& cells, double offset, channel_estimate& estimate) const;

    //! Corrects each symbol's common phase and amplitude, as far as they stray by more
    //! than noise explains. That follows phase noise, once all symbols are known.
    void follow_common_phase(const estimation_cells& cells,
                             channel_estimate& estimate) const;

private:
    channel_estimate
    fit(const cell_grid& stepped, const power_grid& polynomials, Index last_terms) const;
    std::pair<float, float> take_gains(const estimation_cells& cells,
                                       channel_estimate& estimate) const;

    const ofdm_modem& d_modem;
    delay_subspace d_subspace;
};

} // namespace gr::multiuser
