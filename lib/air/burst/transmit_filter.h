// SPDX-License-Identifier: GPL-3.0-or-later

// The low-pass filter that keeps a burst out of the neighbouring channels.
//
// The hard edges of OFDM symbols leave sidelobes that are only 20 dB down. Windowed edges
// would use up the cyclic prefix. This filter is flat over the subcarriers instead, so
// the channel that a receiver sees gets no longer.

#pragma once

#include <gnuradio/multiuser/air.h>

namespace gr::multiuser {

//! The 2 `reach` + 1 taps of a sinc under Kaiser's window. `cutoff` is where its gain is
//! 1/2, in cycles per tap.
std::vector<float> kaiser_low_pass(double cutoff, size_t reach, double beta);

class transmit_filter
{
public:
    //! The samples by which it delays a burst, and by which it rings on after that.
    static constexpr size_t reach = 16;

    explicit transmit_filter(const air_spec& spec);

    //! Without the delay. The frequency is in cycles per sample.
    float gain_at(double frequency) const;

    //! The burst must end in 2 `reach` zeros. No magnitude of the result exceeds 1.
    std::vector<sample> apply(std::vector<sample> burst) const;

private:
    std::vector<sample> convolved(const std::vector<sample>& samples) const;

    std::vector<float> d_taps;
};

} // namespace gr::multiuser
