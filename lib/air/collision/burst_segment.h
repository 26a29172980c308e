// SPDX-License-Identifier: GPL-3.0-or-later

// A stretch of a tracked burst with one timing and one carrier frequency offset. It is
// the track's link to the residual: it reads cells from there, and cancels its signal
// there.

#pragma once

#include "air/collision/path_tracker.h"
#include "air/collision/residual.h"

namespace gr::multiuser {

class burst_segment
{
public:
    /*!
     * \param modem it must outlive this object
     * \param symbols the segment's part of the grid
     * \param level the samples are divided by it
     */
    burst_segment(grid_modem& modem, symbol_range symbols, double level);

    //! Sets the burst's first sample as this segment sees it, and the offset in cycles
    //! per sample. Nothing may have been cancelled yet.
    void tune(int64_t start, double offset);

    symbol_range symbols() const { return d_symbols; }
    int64_t start() const { return d_start; }
    double offset() const { return d_offset; }

    //! Fills its columns with the residual's cells, without the radio's DC offset.
    void read(const residual& samples, antenna_grids& cells);

    //! Cancels these cells, by transmit antenna, in place of what it cancelled before.
    //! Without any, it only puts that back.
    void cancel(const std::vector<known_signal>& known,
                const std::vector<cell_grid>& sent,
                residual& samples);

    //! The paths of all pairs of antennas together.
    std::vector<path_fit::path> all_paths() const;

    //! By transmit antenna, and then by receive antenna.
    std::vector<std::vector<path_estimate>> channel;

private:
    int64_t first_sample() const { return d_start + d_modem.start_of(d_symbols.first); }

    grid_modem& d_modem;
    symbol_range d_symbols;
    double d_level;
    int64_t d_start = 0;
    double d_offset = 0;
    Eigen::ArrayXcf
        d_carrier; //!< the offset's phasor, from margin() before first_sample()
    std::vector<Eigen::ArrayXcf> d_cancelled; //!< by receive antenna, before the phasor
};

} // namespace gr::multiuser
