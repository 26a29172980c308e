// SPDX-License-Identifier: GPL-3.0-or-later

// Implements descrambler. A transmitter is declared off by a likelihood-ratio test, in
// which the statistic is taken as Gaussian.

#include "decode/schedule/descrambler.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::multiuser {
namespace {

//! The log-likelihood ratio at which a transmitter is taken to be on or off.
constexpr double decisive_nats = 12;

//! This many samples are enough to decide, even among 64 users.
constexpr size_t most_heard = 1 << 17;

} // namespace

descrambler::descrambler(const receiver_model& model)
    : d_paths(model.gains()),
      d_transmitters(model.transmitters),
      d_estimation_noise(model.estimation_noise)
{
    for (const signal_model& signal : model.signals) {
        for (size_t first = 0; first < d_paths.size(); first += d_transmitters) {
            for (size_t a = 0; a < signal.antennas; a++) {
                path& own = d_paths[first + signal.transmitter + a];
                own.seed = signal.scrambling;
                own.held = signal.antennas;
                if (const sample square = signal.points().mean_square();
                    signal.antennas == 1 && std::abs(square) > 1e-3F)
                    own.square += signal.amplitude * signal.amplitude * square;
            }
        }
    }
}

void descrambler::start_frame()
{
    for (path& one : d_paths) {
        one.has_gain = false;
        one.found = one.expected = one.variance = 0;
    }
}

void descrambler::path::turn(const sample* plain, size_t first, size_t count)
{
    gains.assign(plain, plain + count);
    if (seed)
        scramble(*seed, first, held, count, gains.data());
}

void descrambler::listen(const observation& piece, size_t first, size_t count)
{
    const size_t heard = std::min(count, most_heard - std::min(most_heard, first));
    for (size_t t = 0; t < d_paths.size(); t++) {
        path& one = d_paths[t];
        one.has_gain = one.has_gain ||
                       std::any_of(piece.gains[t], piece.gains[t] + count, [](sample h) {
                           return h != sample();
                       });
        if (!one.seed || one.square == sample() || one.is_present())
            continue;
        one.turn(piece.gains[t], first, heard);
        const auto root = std::sqrt(std::complex<double>(one.square));
        const sample* samples = piece.samples[t / d_transmitters];
        for (size_t i = 0; i < heard; i++) {
            const sample h = one.gains[i];
            const sample y = samples[i];
            const double gx = h.real() * root.real() - h.imag() * root.imag();
            const double gy = h.real() * root.imag() + h.imag() * root.real();
            const double along = y.real() * gx + y.imag() * gy;
            const double across = y.imag() * gx - y.real() * gy;
            const double excess = along * along - across * across;
            if (!std::isfinite(excess)) // an erasure
                continue;
            one.found += excess;
            one.expected += (gx * gx + gy * gy) * (gx * gx + gy * gy);
            one.variance += excess * excess;
        }
    }
}

//! A signal that is only weaker than its gains say is not absent.
bool descrambler::path::is_absent() const
{
    return expected * (expected - 2 * found) > 2 * decisive_nats * variance &&
           found < expected / 50 + 4 * std::sqrt(variance);
}

//! Once that is certain, there is no need to listen any longer.
bool descrambler::path::is_present() const
{
    return expected * (2 * found - expected) > 2 * decisive_nats * variance;
}

bool descrambler::is_silent(const signal_model& signal) const
{
    for (size_t first = 0; first < d_paths.size(); first += d_transmitters)
        for (size_t a = 0; a < signal.antennas; a++)
            if (const path& one = d_paths[first + signal.transmitter + a];
                one.has_gain && !one.is_absent())
                return false;
    return !d_paths.empty();
}

observation descrambler::turned(const observation& piece, size_t first, size_t count)
{
    observation plain = piece;
    plain.noise_variance += d_estimation_noise;
    for (size_t t = 0; t < d_paths.size(); t++) {
        path& one = d_paths[t];
        if (!one.seed)
            continue;
        if (one.is_absent())
            one.gains.assign(count, 0);
        else
            one.turn(piece.gains[t], first, count);
        plain.gains[t] = one.gains.data();
    }
    return plain;
}

} // namespace gr::multiuser
