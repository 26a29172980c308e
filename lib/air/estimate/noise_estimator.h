// SPDX-License-Identifier: GPL-3.0-or-later

// Estimation of the power that no track accounts for: thermal noise, neighbours, bursts
// not yet found, and errors in the gains.

#pragma once

#include "air/ofdm/ofdm_modem.h"

namespace gr::multiuser {

//! A floor on the noise variance, relative to the power of a track's samples.
inline constexpr float noise_floor = 1e-5F;

//! A cell's noise variance is the sum of that of its symbol and that of its row.
struct noise_profile {
    float_array by_symbol;
    float_array spurs; //!< 0 on a clean subcarrier
};

//! The cells of a segment at one receive antenna.
struct noise_cells {
    const ofdm_modem& modem;
    symbol_range symbols;
    const cell_grid& error; //!< the received cells, minus all that has been cancelled
    const power_grid& accounted; //!< the power that the known bursts should leave there
};

//! The maximum-likelihood estimate over a few neighbouring symbols, or over all of them
//! where the noise is steady.
//! \param uses_data whether the data cells count beside the known ones
noise_profile estimate_noise(const noise_cells& cells, bool uses_data);

} // namespace gr::multiuser
