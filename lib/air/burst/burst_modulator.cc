// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_modulator.

#include "air/burst/burst_modulator.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {

sample clipped(sample value)
{
    constexpr float peak = 0.95F; // which leaves a little headroom for filters
    const float power = std::norm(value);
    return power > peak * peak ? value * (peak / std::sqrt(power)) : value;
}

burst_modulator::burst_modulator(const burst_layout& layout, size_t antenna)
    : d_layout(layout),
      d_antenna(antenna),
      d_transform(static_cast<Index>(layout.spec().fft_size), fft::inverse),
      d_cells(layout.symbols() * layout.spec().carriers)
{
    const std::vector<sample> periods = layout.preamble_of(antenna);
    for (size_t p = 0; p * layout.spec().fft_size < layout.preamble_length(); p++) {
        const size_t which = p < layout.periods() ? 0 : 1 + p - layout.periods();
        append_symbol(&periods[which * layout.spec().carriers], 0, d_preamble);
    }
    const std::vector<sample> pilots = layout.pilots_of(antenna);
    for (size_t i = 0; i < pilots.size(); i++)
        d_cells[layout.pilot_cells()[i]] = pilots[i];
}

void burst_modulator::append_symbol(const sample* carriers,
                                    size_t prefix,
                                    std::vector<sample>& burst)
{
    const size_t size = d_layout.spec().fft_size;
    const float scale = d_layout.scale() / std::sqrt(static_cast<float>(size));
    sample_array bins = sample_array::Zero(d_transform.size());
    for (size_t carrier = 0; carrier < d_layout.spec().carriers; carrier++)
        bins(d_layout.bin_of(carrier)) = scale * carriers[carrier];
    sample_array period(bins.size());
    d_transform(bins, period);

    sample* const symbol = period.data();
    std::transform(symbol, symbol + size, symbol, clipped);
    burst.insert(burst.end(), symbol + size - prefix, symbol + size);
    burst.insert(burst.end(), symbol, symbol + size);
}

std::vector<sample> burst_modulator::modulate(std::vector<sample> frame)
{
    d_layout.scramble(d_antenna, frame.data());
    for (size_t i = 0; i < frame.size(); i++)
        d_cells[d_layout.data_cells()[i]] = frame[i];
    std::vector<sample> burst = d_preamble;
    burst.reserve(d_layout.length());
    for (size_t first = 0; first < d_cells.size(); first += d_layout.spec().carriers)
        append_symbol(&d_cells[first], d_layout.spec().prefix, burst);
    burst.resize(d_layout.length());
    return burst;
}

} // namespace gr::multiuser
