// SPDX-License-Identifier: GPL-3.0-or-later

// Tells whose preamble a periodic signal is, and gives its timing and the integer part of
// its carrier frequency offset, in subcarrier spacings.

#pragma once

#include "air/ofdm/ofdm_modem.h"
#include "air/ofdm/sample_history.h"

#include <map>

namespace gr::multiuser {

//! A coarse estimate of a burst's first sample and carrier frequency offset.
struct sync_estimate : tuning {
    //! Whether the correlation peak is too high to be a false alarm.
    bool is_sure = false;
    size_t antenna = 0; //!< whose preamble gave the peak
};

//! The sum of so many independent noise powers of mean 1 exceeds the result as seldom as
//! a single one exceeds `peak`, which is with probability e^-peak.
float peak_for(float peak, size_t powers);

/*!
 * \brief Narrows the pairs of an antenna and an offset down by ever costlier tests.
 *
 * 1. If they are many, the products of adjacent lines of the comb spectrum are correlated
 *    with each antenna's. That needs no search over the delay.
 * 2. The lines are correlated with one period, over all cyclic delays.
 * 3. The samples are correlated with the whole preamble.
 */
class preamble_matcher
{
public:
    //! \param antennas the transmit antennas that may be heard
    preamble_matcher(const ofdm_modem& modem, std::vector<size_t> antennas);

    /*!
     * \brief The candidates, the likeliest first. There can be several, because among
     * many users one preamble can be mistaken for another at a wrong frequency offset.
     *
     * \param samples of unit power, by receive antenna
     * \param position of a window, as long as the periodic part, that overlaps that part
     * \param lines by receive antenna, the comb's fft_size lines in that window
     * \param fraction the comb's offset, in subcarrier spacings
     */
    std::vector<sync_estimate> match(const std::vector<sample_history>& samples,
                                     int64_t position,
                                     const std::vector<sample_array>& lines,
                                     double fraction);

private:
    struct candidate {
        Index antenna;  //!< among those that may be heard
        Index spacings; //!< the frequency offset beyond the comb's
        float power;
    };

    using candidate_list = std::vector<candidate>;
    //! The lines of a comb spectrum, by receive antenna.
    using comb_lines = std::vector<sample_array>;

    static void keep_best(size_t count, candidate_list& candidates);
    sample_array carriers_in(const sample_array& lines, Index spacings) const;
    candidate_list shortlist(const comb_lines& lines, Index lowest, Index highest) const;
    void score_periods(const comb_lines& lines, candidate_list& candidates) const;
    const sample_array& spectrum_of(size_t antenna);

    const ofdm_modem& d_modem;
    std::vector<size_t> d_antennas;
    Index d_window = d_modem.periodic_length();
    fft d_over_period;
    fft d_forward;
    fft d_inverse;
    cell_grid d_periods; //!< the phases of each antenna's repeated period, by carrier
    //! The real and imaginary parts of their products with the conjugates of the carriers
    //! below, by antenna and carrier.
    std::array<power_grid, 2> d_neighbours;
    //! Of the preambles that have been tried, scaled to unit energy.
    std::map<size_t, sample_array> d_spectra;
};

} // namespace gr::multiuser
