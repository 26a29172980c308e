// SPDX-License-Identifier: GPL-3.0-or-later

// Implements upconverter with GNU Radio's polyphase resampler and rotator.

#include "air/burst/upconverter.h"

#include "air/burst/transmit_filter.h"
#include "base/errors.h"

#include <gnuradio/blocks/rotator.h>
#include <gnuradio/filter/pfb_arb_resampler.h>
#include <volk/volk_alloc.hh>

#include <cmath>

namespace gr::multiuser {
namespace {

constexpr size_t resampler_phases = 32;

// This interpolation filter is flat up to 0.39 of the signal's rate, and 70 dB down from
// 0.61 on, where the first image of the carriers begins.
constexpr size_t interpolation_reach = 10;
constexpr double interpolation_beta = 7;

//! A converted burst takes 1 GB then.
constexpr size_t most_converted_samples = size_t{ 1 } << 27;

} // namespace

upconverter::upconverter(const burst_layout& layout,
                         double signal_rate,
                         double radio_rate,
                         double shift)
    : d_ratio(radio_rate / signal_rate),
      d_shift(shift / radio_rate),
      d_taps(kaiser_low_pass(0.5 / resampler_phases,
                             interpolation_reach * resampler_phases,
                             interpolation_beta))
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
    for (float& tap : d_taps)
        tap *= resampler_phases;
}

size_t upconverter::scaled(size_t samples) const
{
    return std::llround(d_ratio * static_cast<double>(samples));
}

std::vector<sample> upconverter::apply(std::vector<sample> burst) const
{
    if (d_ratio > 1) {
        // Aligned samples are summed in the same order in every run.
        volk::vector<sample> padded(burst.size() + 4 * interpolation_reach);
        std::copy(burst.begin(), burst.end(), padded.begin() + interpolation_reach);
        const size_t count = burst.size();
        burst.assign(scaled(count + count / 1000 + 2), 0); // its ratio is only a float
        int read = 0;
        gr::filter::kernel::pfb_arb_resampler_ccf(
            static_cast<float>(d_ratio), d_taps, resampler_phases)
            .filter(burst.data(), padded.data(), static_cast<int>(count), read);
        burst.resize(scaled(count));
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
