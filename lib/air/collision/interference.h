// SPDX-License-Identifier: GPL-3.0-or-later

// The noise and interference in each cell of a burst. What remains of the other known
// bursts follows from their gains and their decoders' doubts. The rest is measured.

#pragma once

#include "air/collision/cell_grid.h"

namespace gr::multiuser {

//! Each cell's covariance matrix over the receive antennas.
class cell_covariance
{
public:
    cell_covariance(size_t antennas, Eigen::Index carriers, Eigen::Index symbols);

    /*!
     * \brief Adds an interferer to one symbol.
     *
     * \param symbol of this burst
     * \param gains the interferer's, by receive antenna
     * \param source the interferer's symbol at that time
     * \param shift by how many carriers it lies higher. Its edge carriers count for those
     *        beyond them too, since they leak there.
     * \param variance of what it sent
     */
    void add(Eigen::Index symbol,
             const antenna_grids& gains,
             Eigen::Index source,
             Eigen::Index shift,
             float variance);

    //! The diagonal.
    power_grid& powers_at(size_t antenna) { return d_powers[antenna]; }

    //! Finds the Cholesky factors. Nothing may be added after this.
    void factor();

    //! Transforms values by receive antenna so that their noise is white, of variance 1.
    //! That also nulls interferers that come from other directions.
    antenna_grids whitened(antenna_grids values) const;

private:
    std::vector<power_grid> d_powers;
    std::vector<antenna_grids> d_lower; //!< entry (a, b) for b < a
    std::vector<power_grid> d_scales;   //!< 1 over the factor's diagonal
};

/*!
 * \brief Estimates the power that is not accounted for: thermal noise, bursts not yet
 * found, and errors in the gains.
 *
 * It is the maximum-likelihood estimate over a few neighbouring symbols. A carrier with a
 * spur gets its own.
 *
 * \param power the residual's, at one receive antenna
 * \param accounted what the known bursts, this one included, are expected to leave there
 * \param is_data 1 in the data cells, and otherwise 0
 */
power_grid estimate_noise(const power_grid& power,
                          const power_grid& accounted,
                          const power_grid& is_data);

} // namespace gr::multiuser
