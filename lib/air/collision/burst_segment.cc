// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_segment. It keeps the signal that it has cancelled, and changes the
// residual only by the difference to the new one.

#include "air/collision/burst_segment.h"

#include <gnuradio/blocks/rotator.h>
#include <volk/volk.h>

namespace gr::multiuser {
namespace {

//! Samples are limited to this multiple of the level, so that no square overflows.
constexpr float wildest_sample = 1e4;

} // namespace

burst_segment::burst_segment(grid_modem& modem, symbol_range symbols, double level)
    : d_modem(modem),
      d_symbols(symbols),
      d_level(level),
      d_carrier((symbols.count - 1) * modem.symbol_length() + modem.filter_size())
{
}

void burst_segment::tune(int64_t start, double offset)
{
    d_start = start;
    d_offset = offset;
    d_carrier.setOnes();
    gr::blocks::rotator rotator;
    rotator.set_phase_incr(sample(std::polar(1.0, 2 * M_PI * offset)));
    rotator.rotateN(
        d_carrier.data(), d_carrier.data(), static_cast<int>(d_carrier.size()));
}

void burst_segment::read(const residual& samples, antenna_grids& cells)
{
    const Eigen::Index count = d_symbols.count * d_modem.symbol_length();
    for (size_t a = 0; a < cells.size(); a++) {
        std::vector<sample> values = samples.read(a, first_sample(), count);
        Eigen::Map<Eigen::ArrayXf> parts(reinterpret_cast<float*>(values.data()),
                                         2 * count);
        parts = (parts * static_cast<float>(1 / d_level))
                    .min(wildest_sample)
                    .max(-wildest_sample);
        Eigen::Map<Eigen::ArrayXcf> own(values.data(), count);
        const sample mean = own.mean();
        for (sample& value : values)
            value -= mean;
        volk_32fc_x2_multiply_conjugate_32fc(
            own.data(), own.data(), &d_carrier[d_modem.margin()], count);
        d_modem.demodulate(values.data(), d_symbols.of(cells[a]));
    }
}

void burst_segment::cancel(const std::vector<known_signal>& known,
                           const std::vector<cell_grid>& sent,
                           residual& samples)
{
    std::vector<Eigen::ArrayXcf> signals(samples.antennas());
    for (Eigen::ArrayXcf& signal : signals)
        signal.setZero(d_carrier.size());
    if (d_cancelled.empty())
        d_cancelled = signals;
    for (size_t t = 0; t < sent.size(); t++) {
        std::vector<const frequency_response*> paths;
        for (const path_estimate& path : channel[t])
            paths.push_back(&path.response);
        d_modem.modulate(known[t], sent[t], d_symbols, paths, signals);
    }
    for (size_t a = 0; a < signals.size(); a++) {
        const Eigen::ArrayXcf change = (signals[a] - d_cancelled[a]) * d_carrier *
                                       sample(static_cast<float>(d_level));
        samples.cancel(
            a, first_sample() - d_modem.margin(), change.size(), change.data());
    }
    d_cancelled = std::move(signals);
}

std::vector<path_fit::path> burst_segment::all_paths() const
{
    std::vector<path_fit::path> paths;
    for (const auto& from_antenna : channel)
        for (const path_estimate& one : from_antenna)
            paths.insert(paths.end(), one.paths.begin(), one.paths.end());
    std::stable_sort(paths.begin(), paths.end(), [](const auto& a, const auto& b) {
        return a.energy > b.energy;
    });
    return paths;
}

} // namespace gr::multiuser
