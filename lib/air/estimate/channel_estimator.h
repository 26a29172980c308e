// SPDX-License-Identifier: GPL-3.0-or-later

// Joint channel estimation for transmit antennas whose pilots overlap. Each antenna has
// its own carrier frequency offset, and a basis expansion model of Legendre polynomials
// for the change of its gains in time.

#pragma once

#include <gnuradio/fft/fft.h>

#include "air/estimate/delay_subspace.h"

#include <Eigen/Core>

namespace gr::multiuser {

//! The cells of a segment that channel estimation uses, with what each antenna is known
//! (pilots) or expected (soft data symbols) to have sent there.
struct known_cells {
    struct place {
        uint32_t symbol;
        uint32_t carrier;
    };
    std::vector<place> places;
    std::vector<sample> received;
    std::vector<float> weights; //!< the noise variance's share of each cell's error
    //! The symbols, by antenna and then by cell. The list is empty for an antenna that is
    //! never heard.
    std::vector<std::vector<sample>> sent;
};

/*!
 * \brief One antenna's channel gains over a segment:
 *
 *     h(symbol, carrier) = exp(j 2 pi offset symbol) sum_j P_j(symbol) terms[j][carrier]
 *
 * The Legendre polynomials P_j follow Doppler and a drifting sample clock.
 */
struct gain_model {
    bool is_present = false;
    double offset = 0; //!< carrier frequency offset, in cycles per OFDM symbol
    path_fit fit;
    //! The factor on term j at each symbol, with j running fastest.
    std::vector<sample> in_time;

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
    //! The noise variance of each subcarrier, including the error of the channel
    //! estimates.
    std::vector<float> noise;

    bool has_signal() const
    {
        return std::any_of(antennas.begin(), antennas.end(), [](const gain_model& one) {
            return one.is_present;
        });
    }
};

/*!
 * \brief Detects which antennas are present in a segment, and estimates their frequency
 * offsets, their gains and the noise variance.
 *
 * All antennas' pilots share the same cells. Each antenna is fitted in turn to the
 * residual of the others, so a weak one is found once the strong ones are cancelled.
 */
class channel_estimator
{
public:
    channel_estimator(const burst_layout& layout, size_t most_symbols);

    segment_gains from_pilots(const known_cells& pilots, size_t symbols);

    //! Fits the antennas that are present again, now to both pilots and soft data
    //! symbols. The first cells are the `pilots`, which give the noise anew.
    void refine(const known_cells& cells, size_t pilots, segment_gains& gains) const;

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
    Eigen::ArrayXXcf d_conjugate_responses; //!< by whole sample of delay, and by carrier
};

} // namespace gr::multiuser
