// SPDX-License-Identifier: GPL-3.0-or-later

// Implements narrowband_filter. A bin is taken out if it stands far above the level that
// half of a burst's bandwidth reaches. That level is measured on the highest bin of each
// subcarrier spacing, so the comb of a preamble does not stand out.

#include "air/clean/narrowband_filter.h"

#include <algorithm>
#include <utility>

namespace gr::multiuser {
namespace {

constexpr size_t least_bins_per_carrier = 12;

//! The spectrum is a moving average over about so many frames that do not overlap.
constexpr float spectrum_memory = 4;

//! A bin with this multiple of the level belongs to an interferer.
constexpr float excision_ratio = 12;

//! The level is at least this share of the highest bin, even without any noise.
constexpr float dynamic_range = 1e-6F;

//! The mask reaches so many bins beyond those, for the taper's skirts.
constexpr Index skirt_bins = 2;

} // namespace

narrowband_filter::narrowband_filter(const air_spec& spec, int64_t first)
    : d_forward(power_of_two_from(least_bins_per_carrier * spec.fft_size), fft::forward),
      d_inverse(d_forward.size(), fft::inverse),
      d_frame(d_forward.size()),
      d_bins(d_forward.size()),
      d_taper(d_forward.size()),
      d_carrier_bins((size() - 1) / static_cast<Index>(spec.fft_size) + 1),
      d_signal_groups(spec.carriers * size() / spec.fft_size / d_carrier_bins),
      d_spectrum(float_array::Zero(size())),
      d_mask(float_array::Zero(size())),
      d_next(first),
      d_excised(sample_array::Zero(size()))
{
    // Hann windows that overlap by half add up to 1.
    const auto last = static_cast<float>(M_PI) * (1 - 1 / static_cast<float>(size()));
    d_taper = float_array::LinSpaced(size(), 0, last).sin().square();
}

//! The FFT of a frame without the radio's DC offset, which the demodulators remove.
//! Returns the scale by which it was divided, or 0 if it is silent.
float narrowband_filter::transform(const sample* frame)
{
    const auto* const parts = reinterpret_cast<const float*>(frame);
    float scale = 0;
    vectorised([&] {
        scale = sum_of(2 * size(), [&](Index n) { return std::abs(parts[n]); });
        const float factor = 1 / scale;
        const sample mean = mean_of(frame, size());
        each(size(),
             [&](Index n) { d_frame[n] = (frame[n] - mean) * (d_taper[n] * factor); });
    });
    if (!(scale > 1e-27F && scale < 1e33F))
        return 0;
    d_forward(d_frame, d_bins);
    return scale;
}

void narrowband_filter::watch_spectrum()
{
    vectorised([&] {
        const float factor =
            static_cast<float>(size()) /
            (sum_of(size(), [&](Index bin) { return std::norm(d_bins[bin]); }) + 1e-12F);
        each(size(), [&](Index bin) {
            d_spectrum[bin] +=
                (std::norm(d_bins[bin]) * factor - d_spectrum[bin]) / spectrum_memory;
        });
    });

    // That many bins near the highest rule an interferer out, which saves sorting them.
    const float highest = d_spectrum.maxCoeff();
    float near_highest = 0;
    vectorised([&] {
        near_highest = sum_of(size(), [&](Index bin) {
            return excision_ratio * d_spectrum[bin] > highest ? 1.0F : 0.0F;
        });
    });
    d_mask.setZero();
    d_has_interferer = false;
    const size_t enough = (d_signal_groups / 2 + 1) * d_carrier_bins;
    if (near_highest > static_cast<float>(enough))
        return;

    std::vector<float> peaks;
    for (Index bin = 0; bin + d_carrier_bins <= size(); bin += d_carrier_bins)
        peaks.push_back(d_spectrum.segment(bin, d_carrier_bins).maxCoeff());
    const auto middle = peaks.begin() + static_cast<ptrdiff_t>(d_signal_groups / 2);
    std::nth_element(peaks.begin(), middle, peaks.end(), std::greater<>());
    const float threshold =
        excision_ratio * std::max({ *middle, dynamic_range * highest, 1e-9F });
    d_has_interferer = highest > threshold;
    for (Index bin = 0; d_has_interferer && bin < size(); bin++)
        if (d_spectrum[bin] > threshold)
            for (Index near = bin - skirt_bins; near <= bin + skirt_bins; near++)
                d_mask[(near + size()) % size()] = 1;
}

void narrowband_filter::take_frame(const sample* frame)
{
    const bool watches = !std::exchange(d_is_odd_frame, !d_is_odd_frame);
    const float scale = watches || d_filters[0] ? transform(frame) : 0;
    if (scale > 0 && watches)
        watch_spectrum();
    if (scale > 0 && d_filters[0]) {
        d_bins *= d_mask * (scale / static_cast<float>(size()));
        d_inverse(d_bins, d_frame);
        d_excised += d_frame;
    }
    d_filters = { d_filters[1], d_has_interferer };
}

int64_t narrowband_filter::clean(sample_history& samples, int64_t end)
{
    const Index hop = size() / 2;
    for (; d_next + size() <= end; d_next += hop) {
        const bool changes = d_has_excised || d_filters[0];
        d_has_excised = d_filters[0];
        take_frame(samples.at(d_next));
        if (!changes)
            continue;
        Eigen::Map<sample_array>(samples.at(d_next), hop) -= d_excised.head(hop);
        d_excised.head(hop) = d_excised.tail(hop);
        d_excised.tail(hop).setZero();
    }
    // The samples are final up to the first frame that is filtered.
    const Index unfiltered = d_filters[1] ? hop : size();
    return std::min(end, d_next + (d_has_excised || d_filters[0] ? 0 : unfiltered));
}

} // namespace gr::multiuser
