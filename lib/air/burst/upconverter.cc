// SPDX-License-Identifier: GPL-3.0-or-later

// Implements upconverter with a polyphase filter bank. GNU Radio's arbitrary resampler
// takes a third of a core at 4 MS/s.

#include "air/burst/upconverter.h"

#include "air/burst/transmit_filter.h"
#include "base/errors.h"

#include <gnuradio/blocks/rotator.h>

#include <cmath>

namespace gr::multiuser {
namespace {

//! The nearest of so many phases leaves an error of -75 dB at the outermost carrier.
constexpr size_t phases = 4096;

// This interpolation filter is flat up to 0.39 of the signal's rate, and 70 dB down from
// 0.61 on, where the first image of the carriers begins.
constexpr size_t interpolation_reach = 10;
constexpr double interpolation_beta = 7;

//! A converted burst takes 1 GB then.
constexpr size_t most_converted_samples = size_t{ 1 } << 27;

//! The I and Q parts under the filter, in columns of two samples.
using filter_span = Eigen::Array<float, 4, interpolation_reach>;

//! A column for each phase, with each tap twice: for I and for Q.
Eigen::ArrayXXf polyphase_taps()
{
    const std::vector<float> prototype =
        kaiser_low_pass(0.5 / phases, interpolation_reach * phases, interpolation_beta);
    return Eigen::ArrayXXf::NullaryExpr(
        filter_span::SizeAtCompileTime, phases, [&](size_t part, size_t phase) {
            return phases * prototype[(part / 2 + 1) * phases - phase];
        });
}

} // namespace

upconverter::upconverter(const burst_layout& layout,
                         double signal_rate,
                         double radio_rate,
                         double shift)
    : d_ratio(radio_rate / signal_rate),
      d_shift(shift / radio_rate)
{
    const air_spec& spec = layout.spec();
    const double width = signal_rate * static_cast<double>(spec.carriers + 1) /
                         static_cast<double>(spec.fft_size);
    if (!(d_ratio >= 1 && std::abs(shift) + width / 2 <= radio_rate / 2))
        refuse("a signal of {:g} samples per second at {:+g} Hz does not fit into the "
               "radio's {:g} samples per second; raise its sample rate",
               signal_rate,
               shift,
               radio_rate);
    if (d_ratio > 1 &&
        d_ratio * static_cast<double>(layout.length()) > most_converted_samples)
        refuse("at {:g} times the signal's rate, a burst would have more than {} samples",
               d_ratio,
               most_converted_samples);
    if (d_ratio > 1)
        d_taps = polyphase_taps();
}

size_t upconverter::scaled(size_t samples) const
{
    return std::llround(d_ratio * static_cast<double>(samples));
}

std::vector<sample> upconverter::apply(std::vector<sample> burst) const
{
    if (d_ratio > 1) {
        std::vector<sample> padded(burst.size() + 2 * interpolation_reach);
        std::copy(burst.begin(), burst.end(), padded.begin() + interpolation_reach - 1);
        burst.resize(scaled(burst.size()));
        const double step = phases / d_ratio;
        for (size_t n = 0; n < burst.size(); n++) {
            const auto place =
                static_cast<size_t>(std::lrint(static_cast<double>(n) * step));
            const Eigen::Map<const filter_span> taps(&d_taps(0, place % phases));
            const Eigen::Map<const filter_span> parts(
                reinterpret_cast<float*>(&padded[place / phases]));
            const Eigen::Array4f sums = (taps * parts).rowwise().sum();
            burst[n] = { sums[0] + sums[2], sums[1] + sums[3] };
        }
    }
    if (d_shift != 0) {
        gr::blocks::rotator rotator;
        rotator.set_phase_incr(sample(std::polar(1.0, 2 * M_PI * d_shift)));
        for (sample& value : burst)
            value = rotator.rotate(value);
    }
    return burst;
}

} // namespace gr::multiuser
