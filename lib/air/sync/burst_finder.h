// SPDX-License-Identifier: GPL-3.0-or-later

// Burst detection, with coarse estimates of timing and carrier frequency offset from the
// preamble.

#pragma once

#include "air/sync/preamble_matcher.h"

namespace gr::multiuser {

struct found_preamble {
    std::vector<sync_estimate> candidates; //!< the likeliest first
    int64_t found_at; //!< the end of the samples that the finder needed for it
};

/*!
 * \brief Finds preambles at any signal level.
 *
 * A periodic signal has a comb spectrum, whichever antenna sends it. Where the
 * autocorrelation hints at one, the finder sums the logarithm of the power spectrum along
 * each possible comb, so neither a tone nor coloured noise counts for much. Where one
 * comb stands out, a preamble_matcher takes over.
 */
class burst_finder
{
public:
    /*!
     * \param modem it must outlive this object
     * \param antennas the transmit antennas that may be heard
     * \param receive_antennas how many there are
     */
    burst_finder(const ofdm_modem& modem,
                 const std::vector<size_t>& antennas,
                 size_t receive_antennas);

    //! Drops all samples, and goes on with the bursts that start at `first` or later.
    //! \param first_sample the number of the next sample that it gets
    void restart(int64_t first, int64_t first_sample);

    void append(size_t antenna, const sample_array& samples);

    //! The next preamble. Nothing, if it needs more samples, or none starts up to `last`.
    std::optional<found_preamble> next(int64_t last = INT64_MAX / 2);

    //! The samples before and after a preamble's start that the finder looks at, unless
    //! another preamble follows it closely.
    int64_t lookbehind() const { return d_window + hop(); }
    int64_t lookahead() const { return d_window + 2 * hop() + reach(); }

    //! No burst that is still to be found starts before this sample.
    int64_t earliest() const
    {
        return (d_best ? d_best->position : d_position) - d_window;
    }

private:
    struct comb {
        int64_t position;
        float prominence; //!< how far it stands above the median comb, in nats per line
    };

    //! With three windows on the way, one holds five sixths of the periodic part or more.
    int64_t hop() const { return d_window / 3; }
    //! The samples from a window's position on that must be there to work on it.
    int64_t reach() const { return d_window + 3 * d_modem.fft_size(); }

    bool may_be_periodic(int64_t position);
    void transform(int64_t position);
    template <typename Function>
    float_array comb_means(const Function& function) const;
    float prominence_at(int64_t position, float least);
    std::vector<sync_estimate> match(int64_t position);

    const ofdm_modem& d_modem;
    int64_t d_window = d_modem.periodic_length();
    preamble_matcher d_matcher;
    fft d_transform;
    fft d_over_lags;
    std::vector<sample_history> d_samples; //!< each whole period scaled to unit power
    int64_t d_first_sample = 0;
    sample_array d_lags;
    sample_array d_by_offset;
    sample_array d_padded;
    std::vector<sample_array> d_spectra; //!< of the last window, by receive antenna
    float_array d_powers;                //!< their sum
    int64_t d_position = 0;
    std::optional<comb> d_best; //!< the best comb so far, while a better may follow
};

} // namespace gr::multiuser
