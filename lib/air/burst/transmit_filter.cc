// SPDX-License-Identifier: GPL-3.0-or-later

// Implements transmit_filter. Peaks that filtering has raised are cancelled by pulses
// which have passed the same filter, so the spectrum stays clean.

#include "air/burst/transmit_filter.h"

#include "air/burst/burst_modulator.h"

#include <Eigen/Core>
#include <boost/math/special_functions/sinc.hpp>
#include <gnuradio/fft/window.h>

#include <algorithm>

namespace gr::multiuser {
namespace {

// With 33 taps, this window falls from a ripple of -57 dB to -35 dB within 0.04 of the
// sample rate on either side of its cutoff. The sidelobes need 25 dB.
constexpr double window_beta = 3.5;
constexpr double half_transition = 0.04;

//! Each round takes about half of what is left of the peaks.
constexpr int most_peak_rounds = 10;

//! Carriers that leave no room for the transition get a cutoff of 1/2, which passes all.
double cutoff_for(const air_spec& spec)
{
    return std::min(quotient(spec.carriers, 2 * spec.fft_size) + half_transition, 0.5);
}

bool exceeds_full_scale(sample value) { return std::norm(value) > 1; }

} // namespace

std::vector<float> kaiser_low_pass(double cutoff, size_t reach, double beta)
{
    std::vector<float> taps =
        gr::fft::window::kaiser(static_cast<int>(2 * reach + 1), beta);
    for (size_t i = 0; i < taps.size(); i++) {
        const double time = static_cast<double>(i) - static_cast<double>(reach);
        taps[i] *= static_cast<float>(2 * cutoff *
                                      boost::math::sinc_pi(2 * M_PI * cutoff * time));
    }
    return taps;
}

transmit_filter::transmit_filter(const air_spec& spec)
    : d_taps(kaiser_low_pass(cutoff_for(spec), reach, window_beta))
{
}

float transmit_filter::gain_at(double frequency) const
{
    double gain = d_taps[reach];
    for (size_t n = 1; n <= reach; n++)
        gain += 2 * d_taps[reach + n] *
                std::cos(2 * M_PI * frequency * static_cast<double>(n));
    return static_cast<float>(gain);
}

//! Without any delay.
std::vector<sample> transmit_filter::convolved(const std::vector<sample>& samples) const
{
    constexpr size_t cached_samples = 1024;
    std::vector<sample> padded(samples.size() + 2 * reach);
    std::copy(samples.begin(), samples.end(), padded.begin() + reach);
    std::vector<sample> sums(samples.size());
    for (size_t first = 0; first < sums.size(); first += cached_samples) {
        const auto parts = [&](std::vector<sample>& values, size_t shift) {
            const size_t count = std::min(cached_samples, sums.size() - first);
            return Eigen::Map<Eigen::ArrayXf>(
                reinterpret_cast<float*>(&values[first + shift]),
                static_cast<Eigen::Index>(2 * count));
        };
        for (size_t n = 0; n < d_taps.size(); n++)
            parts(sums, 0) += d_taps[n] * parts(padded, n);
    }
    return sums;
}

std::vector<sample> transmit_filter::apply(std::vector<sample> burst) const
{
    std::rotate(burst.rbegin(), burst.rbegin() + reach, burst.rend());
    burst = convolved(burst);
    for (int round = 0; std::any_of(burst.begin(), burst.end(), exceeds_full_scale);
         round++) {
        std::vector<sample> excess(burst.size());
        for (size_t i = 0; i < burst.size(); i++)
            excess[i] = burst[i] - clipped(burst[i]);
        if (round < most_peak_rounds)
            excess = convolved(excess);
        for (size_t i = 0; i < burst.size(); i++)
            burst[i] -= excess[i];
    }
    return burst;
}

} // namespace gr::multiuser
