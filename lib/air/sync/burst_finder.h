// SPDX-License-Identifier: GPL-3.0-or-later

// Burst detection, with coarse estimates of timing and carrier frequency offset from the
// preamble.

#pragma once

#include <gnuradio/fft/fft.h>
#include <gnuradio/multiuser/air.h>

#include "air/sync/sample_history.h"

namespace gr::multiuser {

//! A coarse estimate of a burst's first sample and carrier frequency offset.
struct sync_estimate {
    int64_t start = 0;
    double offset = 0; //!< in cycles per sample
    //! Whether the correlation peak is too high to be a false alarm.
    bool is_sure = false;
};

/*!
 * \brief Finds preambles at any signal level, in two stages.
 *
 * A periodic signal has a comb spectrum, whichever antenna sends it. The first stage sums
 * the logarithm of the power spectrum along each possible comb, so neither a tone nor
 * coloured noise counts for much. Where one comb stands out, the second stage
 * cross-correlates with each antenna's whole preamble, at each frequency offset that
 * gives this comb. Both stages add up their evidence over the receive antennas.
 */
class burst_finder
{
public:
    /*!
     * \param layout the format of the bursts
     * \param antennas the transmit antennas that may be heard
     * \param first the number of the first sample
     */
    burst_finder(const burst_layout& layout,
                 const std::vector<size_t>& antennas,
                 int64_t first);

    //! The candidates for the next burst, the likeliest first. The list is empty until
    //! the samples show a burst. There can be several, because among many users one
    //! preamble can be mistaken for another at a wrong frequency offset.
    std::vector<sync_estimate> next(const std::vector<sample_history>& samples);

    //! No burst that is still to be found starts before this sample.
    int64_t earliest() const
    {
        return (d_best ? d_best->position : d_position) - d_window;
    }
    //! The most samples after a burst's start that the finder needs to report it.
    int64_t reach() const { return 3 * d_window + d_forward.inbuf_length(); }

private:
    struct comb {
        int64_t position;
        float prominence; //!< how far it stands above the median comb, in nats per line
        double offset;    //!< in subcarrier spacings, from 0 to 1
    };

    comb strongest_comb(const std::vector<sample_history>& samples, int64_t position);
    std::vector<sync_estimate> correlate(const std::vector<sample_history>& samples,
                                         const comb& found);
    void correlate_at(size_t shift, const std::vector<sample>& preamble, uint32_t lags);

    air_spec d_spec;
    int64_t d_window; //!< the length of the preamble's periodic part
    int64_t d_preamble_length;
    gr::fft::fft_complex_fwd d_spectrum;
    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_backward;
    //! Each antenna's preamble spectrum, for a preamble of unit energy.
    std::vector<std::vector<sample>> d_preambles;
    std::vector<std::vector<sample>> d_heard; //!< a spectrum for each receive antenna
    std::vector<float> d_powers;
    std::vector<float> d_own_powers; //!< of one receive antenna
    int64_t d_position;
    std::optional<comb> d_best; //!< the best comb so far, while a better may follow
};

} // namespace gr::multiuser
