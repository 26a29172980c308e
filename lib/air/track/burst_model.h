// SPDX-License-Identifier: GPL-3.0-or-later

// A track's model of its burst: where it lies in time and frequency, what each antenna is
// expected to have sent, and through which channel. It is the track's link to the
// residual: it reads cells from there, and cancels its signal there.

#pragma once

#include "air/estimate/cell_covariance.h"
#include "air/estimate/noise_estimator.h"
#include "air/track/residual.h"
#include "air/track/sender.h"

namespace gr::multiuser {

//! One transmit antenna's part in a burst.
struct burst_source {
    struct in_segment {
        bool is_heard = false;
        double offset = 0; //!< beyond the tuning, in cycles per symbol
        std::vector<channel_estimate> channels; //!< by receive antenna
    };

    const sender* from;
    size_t antenna;     //!< among its transmitter's
    cell_grid expected; //!< what it sent, as far as that is known
    //! The variance of what it sent beyond that, in each symbol's data cells.
    float_array variances;
    antenna_grids gains;
    std::vector<in_segment> segments;

    const known_signal& known() const { return from->known[antenna]; }
};

//! A stretch of the burst with one tuning, which can so follow drifting clocks.
struct burst_segment {
    symbol_range symbols;
    tuning tuned;
    std::vector<noise_profile> noise = {}; //!< by receive antenna
};

//! A burst's samples, by segment and receive antenna.
using burst_signal = std::vector<std::vector<sample_array>>;

//! All cells, gains and noise are in units of the samples' RMS value, `level`.
struct burst_model {
    //! `setup` must outlive this object.
    burst_model(const receiver_setup& shared, double rms);

    const receiver_setup& setup;
    const ofdm_modem& modem = setup.modem;
    double level;
    std::vector<burst_source> sources;
    std::vector<burst_segment> segments;
    //! The received cells, minus each source's gains times what is expected of it.
    antenna_grids error;
    burst_signal cancelled;

    const tuning& tuned() const { return segments.front().tuned; }

    //! Adds each antenna of a transmitter, with no gains yet.
    void add_sources(const sender& from);

    //! The first of a segment's samples in the residual, and their number.
    std::pair<int64_t, Index> span_of(const burst_segment& segment) const;
    //! Takes a segment's error from the residual.
    void demodulate(residual& samples, const burst_segment& segment);

    //! Changes what is expected of a source, and the error with it.
    void expect(burst_source& source, cell_grid cells);
    //! The error with all that is expected added back.
    antenna_grids received() const;

    //! \param others the power that other tracks leave in the cells, if that is known
    //! \param uses_data whether the data cells count beside the known ones
    void
    measure_noise(burst_segment& segment, cell_covariance* others, bool uses_data = true);
    //! Adds that noise to a receive antenna's powers, times a factor.
    void add_noise(const burst_segment& segment,
                   size_t antenna,
                   float factor,
                   power_grid& powers) const;

    /*!
     * \brief Estimates the channels of a segment again, at one receive antenna.
     *
     * \param weights 1 over the variance of the error in each cell; it may raise them
     * \param uses_data whether the expected data symbols help the known cells
     */
    void refit(size_t segment, size_t antenna, power_grid& weights, bool uses_data);

    //! The samples that what is expected would have caused. If it `is_silent`, zeros.
    burst_signal signal(bool is_silent = false) const;
    //! Cancels a signal, in place of the one that it cancelled before.
    void cancel(residual& samples, burst_signal next);

    //! A source's mean power in a cell of a segment, over the noise there. It is summed
    //! over the receive antennas.
    float snr_of(const burst_source& source, size_t segment) const;
    //! The share of a segment's power that would leak between cells with this tuning,
    //! over the noise: inter-carrier and inter-symbol interference.
    double leakage(size_t segment, tuning tuned) const;
    //! Whether its own inter-carrier or inter-symbol interference is worth cancelling.
    bool is_leaky() const;
    //! The tuning with the least leakage.
    tuning best_tuning(size_t segment) const;

    //! The noise variance in its quieter symbols, in the units of the samples' power.
    double quiet_noise() const;
    //! As a source arrives where it is strongest, with the SNR against such a variance.
    arrival arrival_of(const burst_source& source, double noise) const;
};

} // namespace gr::multiuser
