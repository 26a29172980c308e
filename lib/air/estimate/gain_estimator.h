// SPDX-License-Identifier: GPL-3.0-or-later

// Joint channel estimation for transmit antennas whose pilots overlap. Each antenna has
// its own carrier frequency offset, and a basis expansion model of Legendre polynomials
// for the change of its gains in time.

#pragma once

#include <gnuradio/fft/fft.h>

#include "air/estimate/delay_subspace.h"

namespace gr::multiuser {

//! Cells of a segment, with what each antenna is known or expected to have sent there.
struct known_cells {
    struct place {
        uint32_t symbol;
        uint32_t carrier;
    };
    std::vector<place> places;
    std::vector<sample> received;
    std::vector<float> weights; //!< 1 for pilots
    std::vector<std::vector<sample>>
        sent; //!< by antenna; empty for one that is never heard
};

/*!
 * \brief One antenna's gains over a segment:
 *
 *     h(symbol, carrier) = exp(j 2 pi offset symbol) sum_j P_j(symbol) terms[j][carrier]
 *
 * with Legendre's polynomials P_j, which follow Doppler and a drifting clock.
 */
struct gain_model {
    bool is_present = false;
    double offset = 0; //!< in cycles a symbol
    path_fit fit;
    std::vector<sample> in_time; //!< by symbol, then j: the factor of each term

    sample at(known_cells::place cell) const
    {
        const size_t count = fit.terms.size();
        sample gain = 0;
        for (size_t j = 0; j < count; j++)
            gain += in_time[cell.symbol * count + j] * fit.terms[j][cell.carrier];
        return gain;
    }

    //! The mean of |h|^2.
    float power() const;
};

struct segment_gains {
    std::vector<gain_model> antennas;
    std::vector<float> noise; //!< by carrier, with the errors of the gains

    bool has_signal() const
    {
        return std::any_of(antennas.begin(), antennas.end(), [](const gain_model& one) {
            return one.is_present;
        });
    }
};

/*!
 * \brief Finds which antennas are in a segment, with their offsets and gains, and the
 * noise.
 *
 * All antennas share the cells. Each is fitted in turn to what the others leave, and a
 * weak one shows once the strong ones are taken out.
 */
class gain_estimator
{
public:
    gain_estimator(const burst_layout& layout, size_t most_symbols);

    segment_gains from_pilots(const known_cells& pilots, size_t symbols);

    //! Fits the antennas that are present anew, to pilots and data.
    void refine(const known_cells& cells, segment_gains& gains) const;

private:
    std::optional<double> find_offset(const known_cells& cells,
                                      size_t antenna,
                                      const std::vector<sample>& residual);
    void refit(const known_cells& cells,
               size_t antenna,
               gain_model& model,
               std::vector<sample>& residual) const;

    size_t d_carriers;
    delay_subspace d_subspace;
    gr::fft::fft_complex_fwd d_over_time;
};

} // namespace gr::multiuser
