// SPDX-License-Identifier: GPL-3.0-or-later

// The covariance of noise and interference over the receive antennas, in each cell of a
// burst, and the whitening filter that follows from it.

#pragma once

#include "air/ofdm/cell_grid.h"

namespace gr::multiuser {

class cell_covariance
{
public:
    cell_covariance(size_t antennas, Index rows, Index symbols);

    /*!
     * \brief Adds an interferer.
     *
     * \param variances of what it sent, during each symbol of this burst
     * \param gains the interferer's, by receive antenna
     * \param lead its symbol at the time of this burst's first one
     * \param shift by how many subcarriers it lies higher. Its edge carriers count for
     *        those beyond them too, since they leak there.
     * \param carriers how many of the rows are in use
     */
    void add(const float_array& variances,
             const antenna_grids& gains,
             Index lead,
             Index shift,
             Index carriers);

    //! The diagonal.
    power_grid& powers_at(size_t antenna) { return d_powers[antenna]; }

    //! Finds the Cholesky factors. Nothing may be added after this.
    void factor();

    //! Transforms values by receive antenna so that their noise is white, of variance 1.
    //! That also nulls interferers that come from other directions.
    antenna_grids whitened(const antenna_grids& values) const;

private:
    std::vector<power_grid> d_powers;
    std::vector<antenna_grids> d_lower; //!< entry (a, b) for b < a
    std::vector<power_grid> d_scales;   //!< 1 over the factor's diagonal
};

} // namespace gr::multiuser
