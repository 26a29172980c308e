// SPDX-License-Identifier: GPL-3.0-or-later

// The OFDM demodulator: correction of the carrier frequency offset, removal of the cyclic
// prefix, FFT, channel estimation, and tracking of timing and frequency within a burst.

#pragma once

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/transmit_chain.h>

#include "air/estimate/carrier_leakage.h"
#include "air/estimate/channel_estimator.h"
#include "air/sync/burst_finder.h"

namespace gr::multiuser {

/*!
 * \brief From a burst's samples to a frame with its gains.
 *
 * It goes through the burst in segments. Each one's paths and offsets tell where the next
 * one's FFTs should lie, so clocks may drift.
 */
class burst_demodulator
{
public:
    //! \param antennas those that may be heard; `layout` must outlive this object
    burst_demodulator(const burst_layout& layout, const std::vector<size_t>& antennas);

    //! Whether any antenna's pilots are there.
    bool demodulate(const sample_history& samples, const sync_estimate& place);

    //! Subtracts the inter-carrier interference of these symbols, which are by transmit
    //! antenna and channel use.
    void cancel_leakage(std::vector<std::vector<sample>> symbols);

    //! Estimates the gains again, with the data's help.
    void refine(soft_frame sent);

    //! Scaled to a noise variance of 1.
    received_frame frame() const;

    //! Where it starts and where another would follow, as well as the pilots tell.
    int64_t start() const { return d_start; }
    const sync_estimate& successor() const { return d_tracked; }
    std::vector<arrival> arrivals() const;
    //! Whether the receiver's gain jumped during the burst.
    bool has_gain_step() const { return d_has_gain_step; }

private:
    struct segment {
        size_t first_symbol;
        size_t symbols;
        size_t first_use; //!< of the frame
        known_cells pilots;
        known_cells data; //!< without what was sent
        segment_gains gains = {};
        sync_estimate place = {}; //!< that its FFTs assumed
    };

    void transform(const sample_history& samples, segment& part);
    std::vector<float> symbol_powers(const segment& part) const;
    void estimate(segment& part);
    double fit_with_excess(segment& part, const std::vector<float>& excess, float level);
    void recentre(const segment& part);
    std::vector<sample>
    leakage_in(const segment& part, size_t antenna, const std::vector<sample>& data);
    //! Among the FFT bins of a segment's symbols.
    size_t bin_of(known_cells::place cell) const
    {
        return cell.symbol * d_layout.spec().fft_size + d_layout.bin_of(cell.carrier);
    }

    const burst_layout& d_layout;
    std::vector<segment> d_segments;
    channel_estimator d_estimator;
    gr::fft::fft_complex_fwd d_transform;
    carrier_leakage d_leakage;
    std::vector<sample> d_unshift; //!< by carrier: undoes starting within the prefix
    int64_t d_start = 0;
    sync_estimate d_tracked;
    bool d_has_gain_step = false;
};

} // namespace gr::multiuser
