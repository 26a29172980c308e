// SPDX-License-Identifier: GPL-3.0-or-later

// Sparse channel estimation in the delay domain: a noisy frequency response is fitted
// with a few propagation paths, chosen greedily by orthogonal least squares.

#pragma once

#include <gnuradio/multiuser/air.h>

namespace gr::multiuser {

//! The coefficients of a time-varying frequency response, as [polynomial in
//! time][subcarrier].
using carrier_terms = std::vector<std::vector<sample>>;

//! The result of fitting a noisy frequency response with the sum of a few paths.
struct path_fit {
    struct path {
        double delay; //!< in samples
        float energy;
    };
    carrier_terms terms;
    std::vector<path> paths; //!< the strongest first
    float parameters = 0;    //!< the effective number of complex parameters fitted
};

//! By how many samples the FFT windows should move, so that these paths leak least out of
//! the cyclic prefix.
int best_window_shift(const std::vector<path_fit::path>& paths, size_t prefix);

//! How many Legendre polynomials follow the gains over so many OFDM symbols.
inline size_t terms_in_time(size_t symbols)
{
    return std::min<size_t>(2 + symbols / 55, 4);
}

/*!
 * \brief Denoises frequency responses whose path delays lie within one cyclic prefix of
 * zero.
 *
 * It picks paths from a fine grid of delays for as long as they explain more energy than
 * noise would (orthogonal least squares), and shrinks their coefficients towards zero.
 */
class delay_subspace
{
public:
    static constexpr size_t steps_in_sample = 4;

    explicit delay_subspace(const burst_layout& layout);

    size_t delays() const { return d_responses.size(); }
    double delay_at(size_t index) const;
    //! The index of the nearest delay on the grid.
    size_t nearest(double delay) const;
    //! The frequency response of one path with the delay delay_at(index), scaled to unit
    //! norm.
    const std::vector<sample>& response(size_t index) const { return d_responses[index]; }

    //! Fits paths to `noisy`, each of whose values has noise of the given variance.
    path_fit fit(const carrier_terms& noisy, float variance) const;

private:
    size_t d_prefix;
    std::vector<std::vector<sample>> d_responses;
};

} // namespace gr::multiuser
