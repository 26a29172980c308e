// SPDX-License-Identifier: GPL-3.0-or-later

// The parameters of the OFDM bursts in which a link goes over the air.

#pragma once

#include <cstddef>
#include <optional>

namespace gr::multiuser {

//! The `air` section of a link file. Lengths are in samples.
struct air_spec {
    //! The apps' default rate in Hz. The bursts do not depend on it.
    double sample_rate = 1e6;
    size_t fft_size = 80;
    //! The length of the cyclic prefix.
    size_t prefix = 16;
    //! The number of subcarriers in use, pilots included.
    size_t carriers = 60;
    size_t pilot_spacing = 10; //!< in subcarriers
    //! The preamble's length, in periods of fft_size samples. By default it is chosen
    //! from the length of the frame. The body of a network burst has 0, for none.
    std::optional<size_t> preamble;
    //! Which of the known pilot sequences the first antenna sends. Link files leave it 0.
    size_t first_signature = 0;
    //! The pause after each burst. It holds the transmit filter's tails and a timed
    //! radio's pause, so bursts get `least_gap` if it is shorter.
    size_t gap = 48;
    static constexpr size_t least_gap = 40;
    //! The strongest antenna's mean power, in dB relative to full scale.
    double level_db = -12;

    // Only receivers use the following.
    //! The largest carrier frequency offset that is searched, as a fraction of the sample
    //! rate. A link file's default covers 55 kHz, which is 55 ppm at 1 GHz.
    double max_offset = 0.055;
    //! The number of OFDM symbols that channel estimation treats together. The gains must
    //! change smoothly over that time.
    size_t segment = 160;
    //! Whether colliding bursts are cancelled from each other. If not, each is decoded
    //! with the others as noise, which serves as a baseline.
    bool cancels = true;

    //! A subcarrier's frequency, in subcarrier spacings from the centre. The centre (DC)
    //! is left empty.
    int frequency_of(size_t carrier) const
    {
        const int place = static_cast<int>(carrier) - static_cast<int>(carriers / 2);
        return place < 0 ? place : place + 1;
    }
};

} // namespace gr::multiuser
