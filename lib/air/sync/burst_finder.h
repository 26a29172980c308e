// SPDX-License-Identifier: GPL-3.0-or-later

// Burst detection, with coarse estimates of timing and carrier frequency offset from the
// preamble.

#pragma once

#include <gnuradio/fft/fft.h>
#include <gnuradio/multiuser/air.h>

#include "air/sync/sample_history.h"

namespace gr::multiuser {

//! Roughly where a burst is in time and frequency.
struct burst_place {
    int64_t start = 0;
    double offset = 0;    //!< in cycles a sample
    bool is_sure = false; //!< whether the preamble leaves no doubt
};

/*!
 * \brief Finds preambles at any scale, in two stages.
 *
 * Whoever sends it, a periodic signal has a comb for its spectrum. The first stage sums
 * the logarithms of the spectrum along each comb, so neither a tone nor the noise's
 * colour counts for much. Where one comb stands out, the second stage correlates with
 * each antenna's whole preamble, at each offset that gives this comb.
 */
class burst_finder
{
public:
    //! \param antennas those that may be heard
    burst_finder(const burst_layout& layout,
                 const std::vector<size_t>& antennas,
                 int64_t first);

    //! Where the next burst may be, the likeliest first; nothing until the samples tell.
    //! Among many users, one preamble can pass for another at a wrong offset.
    std::vector<burst_place> next(const sample_history& samples);

    //! No burst that is still to be found starts before this.
    int64_t earliest() const
    {
        return (d_best ? d_best->position : d_position) - d_window;
    }
    //! How many samples after a burst's start it needs at most.
    int64_t reach() const { return 3 * d_window + d_forward.inbuf_length(); }

private:
    struct comb {
        int64_t position;
        float prominence; //!< in nats for each line
        double offset;    //!< in spacings, from 0 to 1
    };

    comb strongest_comb(const sample_history& samples, int64_t position);
    std::vector<burst_place> correlate(const sample_history& samples, const comb& found);

    air_spec d_spec;
    int64_t d_window; //!< the periodic part's length
    int64_t d_preamble_length;
    gr::fft::fft_complex_fwd d_spectrum;
    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_backward;
    std::vector<std::vector<sample>> d_preambles; //!< their spectra, at an energy of 1
    std::vector<float> d_powers;
    int64_t d_position;
    std::optional<comb> d_best; //!< so far, while a better one may follow
};

} // namespace gr::multiuser
