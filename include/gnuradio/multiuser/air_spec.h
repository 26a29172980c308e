// SPDX-License-Identifier: GPL-3.0-or-later

// The parameters of the OFDM bursts in which a link goes over the air.

#pragma once

#include <cstddef>
#include <optional>

namespace gr::multiuser {

//! The `air` section of a link file. Lengths are in samples.
struct air_spec {
    double sample_rate = 1e6; //!< the apps' default; the bursts do not depend on it
    size_t fft_size = 80;
    size_t prefix = 16;
    size_t carriers = 60;
    size_t pilot_spacing = 10; //!< in carriers
    std::optional<size_t>
        preamble;          //!< in periods of fft_size; by default as suits the frame
    size_t gap = 48;       //!< of silence at the end of each burst
    double level_db = -12; //!< the strongest antenna's mean power, below full scale

    // For receivers only.
    double max_offset = 0.03; //!< in frequency, as a share of the sample rate
    size_t segment = 160;     //!< OFDM symbols over which gains are smooth
};

} // namespace gr::multiuser
