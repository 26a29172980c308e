// SPDX-License-Identifier: GPL-3.0-or-later

// The OFDM demodulator for all of a receiver's antennas. Each antenna has a
// burst_demodulator of its own, since its paths, gain and noise are its own.

#pragma once

#include "air/estimate/burst_demodulator.h"

#include <deque>

namespace gr::multiuser {

//! Its methods are those of burst_demodulator, for several receive antennas.
class array_demodulator
{
public:
    //! \param audible the transmit antennas that may be heard
    array_demodulator(const burst_layout& layout,
                      const std::vector<size_t>& audible,
                      size_t antennas);

    //! Whether pilots are there at any receive antenna.
    bool demodulate(const std::vector<sample_history>& samples,
                    const sync_estimate& place);
    void refine(const soft_frame& sent);
    received_frame frame() const;

    int64_t start() const { return d_antennas[d_leader].start(); }
    const sync_estimate& successor() const { return d_antennas[d_leader].successor(); }

    bool has_gain_step() const
    {
        return std::any_of(d_antennas.begin(),
                           d_antennas.end(),
                           std::mem_fn(&burst_demodulator::has_gain_step));
    }

    //! Each transmit antenna as it arrives where it is strongest.
    std::vector<arrival> arrivals() const;

private:
    std::deque<burst_demodulator> d_antennas;
    size_t d_leader = 0; //!< the first antenna that heard the last burst
};

} // namespace gr::multiuser
