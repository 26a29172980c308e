// SPDX-License-Identifier: GPL-3.0-or-later

// Implements residual. What has been cancelled is kept apart from what was received, so
// that a step of the gain can still be undone under bursts that were cancelled earlier.

#include "air/track/residual.h"

namespace gr::multiuser {
namespace {

//! No radio's gain spans more than these 160 dB, so beyond it errors have added up.
constexpr float gain_range = 1e4;

} // namespace

residual::residual(size_t antennas, int64_t first)
    : d_antennas(antennas, { sample_history(first), sample_history(first) }),
      d_horizon(first)
{
}

void residual::extend_horizon(int64_t end)
{
    for (antenna_state& own : d_antennas)
        if (own.gain != 1)
            own.received.each_held(d_horizon, end - d_horizon, [&](sample& value, Index) {
                value = value * own.gain + own.bias;
            });
    d_horizon = std::max(d_horizon, end);
}

sample_array residual::received(size_t antenna, int64_t first, Index count) const
{
    sample_array samples(count);
    const Index seen = std::clamp<int64_t>(d_horizon - first, 0, count);
    d_antennas[antenna].received.read(first, seen, samples.data());
    samples.tail(count - seen).setZero();
    return samples;
}

sample_array residual::read(size_t antenna, int64_t first, Index count)
{
    sample_array samples = read_ahead(antenna, first, count);
    samples.tail(std::clamp<int64_t>(first + count - d_horizon, 0, count)).setZero();
    return samples;
}

sample_array residual::read_ahead(size_t antenna, int64_t first, Index count)
{
    sample_array samples = d_antennas[antenna].received.read(first, count);
    d_antennas[antenna].cancelled.each_held(
        first, count, [&](const sample& value, Index n) { samples[n] -= value; });
    return samples;
}

void residual::cancel(size_t antenna,
                      int64_t first,
                      const sample_array& from,
                      const sample_array& to,
                      float scale)
{
    sample_history& cancelled = d_antennas[antenna].cancelled;
    cancelled.extend_to(first + to.size());
    cancelled.each_held(first, to.size(), [&](sample& value, Index n) {
        value += (to[n] - from[n]) * scale;
    });
}

void residual::undo(size_t antenna, int64_t first, const gain_step& step)
{
    antenna_state& own = d_antennas[antenna];
    const float gain = 1 / step.factor;
    const sample bias = step.centre * (1 - gain);
    own.received.each_held(first, d_horizon - first, [&](sample& value, Index) {
        value = value * gain + bias;
    });
    own.gain *= gain;
    own.bias = own.bias * gain + bias;
    if (own.gain > gain_range || own.gain < 1 / gain_range)
        forget_gain_steps();
}

void residual::forget_gain_steps()
{
    for (antenna_state& own : d_antennas) {
        own.gain = 1;
        own.bias = 0;
    }
}

residual residual::excerpt(int64_t first, Index count)
{
    residual part(antennas(), first);
    for (size_t a = 0; a < antennas(); a++)
        part.d_antennas[a].received.append(read(a, first, count));
    part.d_horizon = first + count;
    return part;
}

void residual::forget_before(int64_t first)
{
    for (antenna_state& own : d_antennas) {
        own.received.forget_before(first);
        if (own.cancelled.end() < first)
            own.cancelled = sample_history(first);
        own.cancelled.forget_before(first);
    }
}

} // namespace gr::multiuser
