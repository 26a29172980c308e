// SPDX-License-Identifier: GPL-3.0-or-later

// Detection of a transmitter by its pilots: the peak of their correlation over delay and
// carrier frequency offset.

#pragma once

#include "air/ofdm/ofdm_modem.h"

namespace gr::multiuser {

//! The largest frequency offset that is searched, in cycles per OFDM symbol. By default
//! it is 0.2 subcarrier spacings, at which an eighth of the power leaks away.
inline constexpr double offset_reach = 0.24;

//! Whose pilots are sought, and where.
struct pilot_search {
    const std::vector<known_signal>& known; //!< by transmit antenna
    float power;                            //!< of each of those
    symbol_range symbols;
    Index earliest; //!< the first of the delays to try, in samples
    Index delays;   //!< how many there are
};

//! By symbol: the terms that add up to a peak, and their noise variances.
struct pilot_terms {
    sample_array values;
    float_array variances;
};

struct pilot_peak {
    //! Noise gives a mean of 1 for each pair of a transmit and a receive antenna.
    float power = 0;
    double offset = 0; //!< in cycles per OFDM symbol
    Index delay = 0;   //!< in samples
    //! By receive antenna, for the first transmit antenna. They include the preamble.
    std::vector<pilot_terms> terms = {};
};

class pilot_correlator
{
public:
    //! `modem` must outlive this object.
    explicit pilot_correlator(const ofdm_modem& modem);

    //! \param cells by receive antenna
    //! \param noise the variance in their pilots, by receive antenna and searched symbol
    pilot_peak correlate(const antenna_grids& cells,
                         const std::vector<float_array>& noise,
                         const pilot_search& search) const;

    //! Whether the preamble's cells hold a periodic signal within offset_reach, whoever
    //! may have sent it.
    bool shows_preamble(const antenna_grids& cells) const;

private:
    cell_grid by_symbol_and_delay(const cell_grid& cells,
                                  const cell_grid& known,
                                  const pilot_search& search) const;

    const ofdm_modem& d_modem;
    fft d_to_delays;
    fft d_to_offsets;
};

} // namespace gr::multiuser
