// SPDX-License-Identifier: GPL-3.0-or-later

// Channel estimation for one burst among others: its frequency offset from the known
// cells, and its gains from all cells, each weighted by the noise and interference in it.

#pragma once

#include "air/collision/grid_modem.h"
#include "air/estimate/delay_subspace.h"

namespace gr::multiuser {

//! The channel from one transmit antenna to one receive antenna, over a segment.
struct path_estimate {
    Eigen::MatrixXcf terms; //!< by carrier and term; times response.in_time, the gains
    frequency_response response;
    std::vector<path_fit::path> paths; //!< the strongest first

    cell_grid gains() const { return Eigen::MatrixXcf(terms * response.in_time); }
};

//! The peak of the known cells' correlation over delay and frequency offset.
struct correlation_peak {
    double offset = 0; //!< in cycles per OFDM symbol
    //! The power that the pilots alone give there. Noise gives a mean of 1 for each pair
    //! of a transmit and a receive antenna.
    float pilot_power = 0;
};

class path_tracker
{
public:
    //! `modem` must outlive this object.
    explicit path_tracker(const grid_modem& modem);

    /*!
     * \param received by receive antenna
     * \param known by transmit antenna
     * \param symbols the segment
     * \param delay in samples; the search covers a few on either side of it
     */
    correlation_peak correlate(const antenna_grids& received,
                               const std::vector<known_signal>& known,
                               symbol_range symbols,
                               double delay);

    /*!
     * \brief Makes a Newton step towards the likeliest gains, and fits paths to them.
     *
     * \param gains the estimate so far
     * \param score the log-likelihood's derivative by each cell's conjugate gain
     * \param information each symbol's mean Fisher information per cell
     */
    path_estimate fit(const Eigen::Ref<const cell_grid>& gains,
                      const cell_grid& score,
                      const symbol_row& information) const;

    /*!
     * \brief Corrects each symbol's common phase and amplitude, as far as they stray by
     * more than noise explains. That follows phase noise. Returns whether they did.
     *
     * \param error the received cells minus `expected`
     * \param expected the gains times what was sent
     * \param weights 1 over each cell's noise variance
     */
    static bool follow_common_phase(const Eigen::Ref<const cell_grid>& error,
                                    const cell_grid& expected,
                                    const Eigen::Ref<const power_grid>& weights,
                                    path_estimate& estimate);

private:
    Eigen::MatrixXcf responses_at(const std::vector<double>& delays) const;
    Eigen::MatrixXcf over_whole_band(const path_estimate& estimate) const;

    const grid_modem& d_modem;
    delay_subspace d_subspace;
    gr::fft::fft_complex_fwd d_over_time;
    Eigen::VectorXf d_filter_gains; //!< of the transmit filter, by bin
};

} // namespace gr::multiuser
