// SPDX-License-Identifier: GPL-3.0-or-later

// The OFDM modulator: preamble, pilot insertion, inverse FFT, clipping and cyclic prefix.

#pragma once

#include <gnuradio/multiuser/air.h>

#include "air/ofdm/fft.h"

namespace gr::multiuser {

//! Limits a peak's magnitude to just below full scale, and keeps its phase.
sample clipped(sample value);

//! Turns one antenna's frames into bursts.
class burst_modulator
{
public:
    //! `layout` must outlive this object.
    burst_modulator(const burst_layout& layout, size_t antenna);

    const std::vector<sample>& preamble() const { return d_preamble; }

    //! Makes the burst for one frame of symbols, including the gap. No sample's magnitude
    //! exceeds 1.
    std::vector<sample> modulate(std::vector<sample> frame);

private:
    void append_symbol(const sample* carriers, size_t prefix, std::vector<sample>& burst);

    const burst_layout& d_layout;
    size_t d_antenna;
    fft d_transform;
    std::vector<sample> d_preamble;
    std::vector<sample> d_cells; //!< the resource grid, with the pilots in place
};

} // namespace gr::multiuser
