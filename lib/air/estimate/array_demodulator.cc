// SPDX-License-Identifier: GPL-3.0-or-later

// Implements array_demodulator. Each antenna's frame has a noise variance of 1, so the
// frames can be joined as they are.

#include "air/estimate/array_demodulator.h"

#include <iterator>

namespace gr::multiuser {

array_demodulator::array_demodulator(const burst_layout& layout,
                                     const std::vector<size_t>& audible,
                                     size_t antennas)
{
    while (d_antennas.size() < antennas)
        d_antennas.emplace_back(layout, audible);
}

bool array_demodulator::demodulate(const std::vector<sample_history>& samples,
                                   const sync_estimate& place)
{
    bool has_signal = false;
    for (size_t a = d_antennas.size(); a-- > 0;) {
        if (d_antennas[a].demodulate(samples[a], place)) {
            d_leader = a;
            has_signal = true;
        }
    }
    return has_signal;
}

void array_demodulator::refine(const soft_frame& sent)
{
    const auto symbols = estimate_symbols(frame(), sent);
    for (burst_demodulator& antenna : d_antennas) {
        antenna.cancel_leakage(symbols);
        antenna.refine(sent);
    }
}

received_frame array_demodulator::frame() const
{
    received_frame whole = d_antennas.front().frame();
    for (size_t a = 1; a < d_antennas.size(); a++) {
        received_frame own = d_antennas[a].frame();
        whole.samples.push_back(std::move(own.samples.front()));
        std::move(own.gains.begin(), own.gains.end(), std::back_inserter(whole.gains));
    }
    return whole;
}

std::vector<arrival> array_demodulator::arrivals() const
{
    std::vector<arrival> strongest = d_antennas.front().arrivals();
    for (const burst_demodulator& antenna : d_antennas) {
        const std::vector<arrival> own = antenna.arrivals();
        for (size_t t = 0; t < own.size(); t++) {
            if (own[t].snr_db >= strongest[t].snr_db && own[t].is_present) {
                strongest[t] = own[t];
                strongest[t].delay += static_cast<double>(antenna.start() - start());
            }
        }
    }
    return strongest;
}

} // namespace gr::multiuser
