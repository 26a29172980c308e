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
constexpr Eigen::Index skirt_bins = 2;

} // namespace

narrowband_filter::narrowband_filter(const air_spec& spec)
    : d_forward(2 << std::ilogb(least_bins_per_carrier * spec.fft_size - 1)),
      d_backward(d_forward.inbuf_length()),
      d_taper(d_forward.inbuf_length()),
      d_carrier_bins((size() - 1) / static_cast<Eigen::Index>(spec.fft_size) + 1),
      d_signal_groups(spec.carriers * size() / spec.fft_size / d_carrier_bins),
      d_spectrum(Eigen::ArrayXf::Zero(size())),
      d_mask(Eigen::ArrayXf::Zero(size())),
      d_excised(Eigen::ArrayXcf::Zero(size()))
{
    // Hann windows that overlap by half add up to 1.
    const auto last = static_cast<float>(M_PI) * (1 - 1 / static_cast<float>(size()));
    d_taper = Eigen::ArrayXf::LinSpaced(size(), 0, last).sin().square();
}

//! The FFT of a frame without the radio's DC offset, which the demodulators remove.
//! Returns the scale by which it was divided, or 0 if it is silent.
float narrowband_filter::transform(const sample* frame)
{
    const Eigen::Map<const Eigen::ArrayXf> parts(reinterpret_cast<const float*>(frame),
                                                 2 * size());
    const float scale = parts.abs().maxCoeff();
    if (!(scale > 1e-30F && scale < 1e30F))
        return 0;
    const sample mean = Eigen::Map<const Eigen::ArrayXcf>(frame, size()).mean();
    sample* const tapered = d_forward.get_inbuf();
    for (Eigen::Index n = 0; n < size(); n++)
        tapered[n] = (frame[n] - mean) * (d_taper[n] * (1 / scale));
    d_forward.execute();
    return scale;
}

void narrowband_filter::watch_spectrum()
{
    const Eigen::ArrayXf powers =
        Eigen::Map<Eigen::ArrayXcf>(d_forward.get_outbuf(), size()).abs2();
    d_spectrum += (powers / (powers.mean() + 1e-9F) - d_spectrum) / spectrum_memory;

    std::vector<float> peaks;
    for (Eigen::Index bin = 0; bin + d_carrier_bins <= size(); bin += d_carrier_bins)
        peaks.push_back(d_spectrum.segment(bin, d_carrier_bins).maxCoeff());
    const auto middle = peaks.begin() + static_cast<ptrdiff_t>(d_signal_groups / 2);
    std::nth_element(peaks.begin(), middle, peaks.end(), std::greater<>());
    const float highest = d_spectrum.maxCoeff();
    const float threshold =
        excision_ratio * std::max({ *middle, dynamic_range * highest, 1e-9F });

    d_mask.setZero();
    for (Eigen::Index bin = 0; highest > threshold && bin < size(); bin++)
        if (d_spectrum[bin] > threshold)
            for (Eigen::Index near = bin - skirt_bins; near <= bin + skirt_bins; near++)
                d_mask[(near + size()) % size()] = 1;
    d_has_interferer = highest > threshold;
}

void narrowband_filter::take_frame(const sample* frame)
{
    const bool watches = !std::exchange(d_is_odd_frame, !d_is_odd_frame);
    const float scale = watches || d_filters[0] ? transform(frame) : 0;
    if (scale > 0 && watches)
        watch_spectrum();
    if (scale > 0 && d_filters[0]) {
        using buffer = Eigen::Map<Eigen::ArrayXcf>;
        buffer(d_backward.get_inbuf(), size()) =
            buffer(d_forward.get_outbuf(), size()) *
            (d_mask * (scale / static_cast<float>(size())));
        d_backward.execute();
        d_excised += buffer(d_backward.get_outbuf(), size());
    }
    d_filters = { d_filters[1], d_has_interferer };
}

std::vector<sample> narrowband_filter::process(const std::vector<sample>& samples,
                                               bool is_last)
{
    d_waiting.insert(d_waiting.end(), samples.begin(), samples.end());
    auto left = static_cast<Eigen::Index>(d_waiting.size());
    const Eigen::Index padding = is_last ? size() : 0;
    d_waiting.resize(left + padding);

    std::vector<sample> cleaned(left - d_given);
    sample* next = cleaned.data();
    const sample* frame = d_waiting.data();
    const auto give_until = [&](Eigen::Index end) {
        for (Eigen::Index n = d_given; n < std::min(end, left); n++)
            *next++ = frame[n] - d_excised[n];
        d_given = std::max(d_given, std::min(end, left));
    };
    const Eigen::Index hop = size() / 2;
    for (; left > 0 && left + padding >= size();
         frame += hop, left -= hop, d_given -= hop) {
        take_frame(frame);
        give_until(hop);
        d_excised.head(hop) = d_excised.tail(hop);
        d_excised.tail(hop).setZero();
    }
    if (!d_filters[0])
        give_until(d_filters[1] ? hop : size());

    cleaned.resize(next - cleaned.data());
    d_waiting.erase(d_waiting.begin(), d_waiting.begin() + (frame - d_waiting.data()));
    return cleaned;
}

} // namespace gr::multiuser
