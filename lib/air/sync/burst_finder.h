// SPDX-License-Identifier: GPL-3.0-or-later

// Burst detection, with coarse estimates of timing and carrier frequency offset from the
// preamble.

#pragma once

#include <gnuradio/fft/fft.h>
#include <gnuradio/multiuser/air.h>

#include "air/sync/sample_history.h"

#include <functional>

namespace gr::multiuser {

//! A coarse estimate of a burst's first sample and carrier frequency offset.
struct sync_estimate {
    int64_t start = 0;
    double offset = 0; //!< in cycles per sample
    //! Whether the correlation peak is too high to be a false alarm.
    bool is_sure = false;
    std::optional<size_t> antenna = {}; //!< whose preamble gave the peak
};

//! The sum of so many independent noise powers of mean 1 exceeds the result as seldom as
//! a single one exceeds `peak`, which is with probability e^-peak.
float peak_for(float peak, size_t powers);

/*!
 * \brief Finds preambles at any signal level, in two stages.
 *
 * A periodic signal has a comb spectrum, whichever antenna sends it. The first stage sums
 * the logarithm of the power spectrum along each possible comb, so neither a tone nor
 * coloured noise counts for much. Where one comb stands out, the second stage
 * cross-correlates with each antenna's whole preamble, at each frequency offset that
 * gives this comb. If those are many, a quick correlation of one period chooses among
 * them. Both stages add up their evidence over the receive antennas.
 */
class burst_finder
{
public:
    //! Whether a transmit antenna may start a burst from `earliest` to `latest`.
    using antenna_filter =
        std::function<bool(size_t antenna, int64_t earliest, int64_t latest)>;

    /*!
     * \param layout the format of the bursts
     * \param antennas the transmit antennas that may be heard
     * \param first the number of the first sample
     * \param may_start saves the search for other bursts; by default all are sought
     */
    burst_finder(const burst_layout& layout,
                 const std::vector<size_t>& antennas,
                 int64_t first,
                 antenna_filter may_start = {});

    //! Goes on with the bursts that start at sample `first` or later.
    void restart(int64_t first);

    //! The candidates for the next burst, the likeliest first. The list is empty until
    //! the samples show a burst. There can be several, because among many users one
    //! preamble can be mistaken for another at a wrong frequency offset.
    std::vector<sync_estimate> next(const std::vector<sample_history>& samples);

    //! Whether the filter allows any burst to start from `earliest` to `latest`.
    bool is_any_sought(int64_t earliest, int64_t latest) const;

    //! The samples before and after a preamble's start that the finder looks at, unless
    //! another preamble follows it closely.
    int64_t lookbehind() const { return 2 * d_window; }
    int64_t lookahead() const { return 8 * d_window / 3 + d_preamble_length; }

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

    struct candidate {
        size_t antenna = 0; //!< among those that may be heard
        int spacings = 0;   //!< the frequency offset beyond the comb's
        float power = 0;
    };

    std::vector<candidate> candidates_for(const comb& found) const;
    void keep_likeliest(const std::vector<sample_history>& samples,
                        const comb& found,
                        std::vector<candidate>& candidates);
    bool is_sought(size_t antenna, int64_t earliest, int64_t latest) const;
    comb strongest_comb(const std::vector<sample_history>& samples, int64_t position);
    std::vector<sync_estimate> correlate(const std::vector<sample_history>& samples,
                                         const comb& found);
    void correlate_at(size_t shift, const std::vector<sample>& preamble, uint32_t lags);

    air_spec d_spec;
    std::vector<size_t> d_antennas;
    antenna_filter d_may_start;
    int64_t d_window; //!< the length of the preamble's periodic part
    int64_t d_preamble_length;
    gr::fft::fft_complex_fwd d_spectrum;
    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_backward;
    gr::fft::fft_complex_rev d_over_period;
    //! The conjugate phases of each antenna's repeated period, by subcarrier.
    std::vector<std::vector<sample>> d_periods;
    //! Each antenna's preamble spectrum, for a preamble of unit energy.
    std::vector<std::vector<sample>> d_preambles;
    std::vector<std::vector<sample>> d_heard; //!< a spectrum for each receive antenna
    std::vector<float> d_powers;
    std::vector<float> d_own_powers; //!< of one receive antenna
    int64_t d_position = 0;
    std::optional<comb> d_best; //!< the best comb so far, while a better may follow
};

} // namespace gr::multiuser
