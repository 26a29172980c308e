// SPDX-License-Identifier: GPL-3.0-or-later

// Digital upconversion of bursts: interpolation to a radio's sample rate, and a shift
// away from its carrier. Each burst is converted on its own, so its tags stay true.

#pragma once

#include <gnuradio/multiuser/air.h>

#include <Eigen/Core>

namespace gr::multiuser {

class upconverter
{
public:
    //! The rates and the shift are in Hz. Throws input_error if the signal does not fit.
    upconverter(const burst_layout& layout,
                double signal_rate,
                double radio_rate,
                double shift);

    //! So many of the signal's samples, in the radio's.
    size_t scaled(size_t samples) const;

    //! It adds no delay.
    std::vector<sample> apply(std::vector<sample> burst) const;

private:
    double d_ratio;
    double d_shift; //!< in cycles per sample of the radio
    Eigen::ArrayXXf d_taps;
};

} // namespace gr::multiuser
