// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_finder. Each period's worth of samples is scaled to unit power, so
// that neither a step of the gain nor a strong burst that begins nearby hides a preamble.
// The comb gives the fractional part of the frequency offset, in subcarrier spacings.

#include "air/sync/burst_finder.h"

#include <cstring>

namespace gr::multiuser {
namespace {

//! Divided by the square root of the number of lines at all receive antennas, this is the
//! threshold of a comb's prominence. It is 4.7 standard deviations of noise.
constexpr float least_prominence = 6;

//! The autocorrelation must show a period by this many standard deviations of noise. A
//! comb of the least prominence has 7 with 16 periods, and 4 with the fewest.
constexpr float least_periodicity = 2.7F;

//! A line's power is capped at this multiple of the lines' geometric mean, which limits
//! the effect of a tone.
constexpr float line_ceiling = 16;

//! A float's bits are its logarithm to the base 2. This is the natural one, within 0.04.
float rough_log(float value)
{
    int32_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return (static_cast<float>(bits) * 0x1p-23F - 126.95F) * static_cast<float>(M_LN2);
}

//! Removes the mean, which is the radio's DC offset, and scales to unit power.
void normalise(sample* samples, Index count)
{
    auto* const parts = reinterpret_cast<float*>(samples);
    // The sum of the magnitudes gives a scale at which no square overflows.
    const float sum =
        sum_of(2 * count, [&](Index n) { return std::abs(parts[n]) * 0x1p-13F; });
    const float rough = 0x1p-13F / at_least(1e-37F, sum);
    const sample mean = sum_of(count, [&](Index n) { return samples[n] * rough; }) /
                        static_cast<float>(count);
    each(count, [&](Index n) { samples[n] = samples[n] * rough - mean; });
    const float energy = sum_of(2 * count, [&](Index n) { return parts[n] * parts[n]; });
    // Less energy than this is what rounding leaves of a constant.
    const float scale =
        energy > 1e-14F ? std::sqrt(static_cast<float>(count) / energy) : 0;
    each(2 * count, [&](Index n) { parts[n] *= scale; });
}

} // namespace

burst_finder::burst_finder(const ofdm_modem& modem,
                           const std::vector<size_t>& antennas,
                           size_t receive_antennas)
    : d_modem(modem),

      d_matcher(modem, antennas),
      d_transform(2 * d_window, fft::forward),
      d_over_lags(2 * static_cast<Index>(modem.layout().periods()), fft::forward),
      d_lags(d_over_lags.size()),
      d_by_offset(d_over_lags.size()),
      d_padded(sample_array::Zero(2 * d_window)),
      d_spectra(receive_antennas, d_padded),
      d_powers(2 * d_window)
{
}

void burst_finder::restart(int64_t first, int64_t first_sample)
{
    d_first_sample = first_sample;
    d_samples.assign(d_spectra.size(), sample_history(first_sample));
    d_position = first - hop();
    d_best.reset();
}

void burst_finder::append(size_t antenna, const sample_array& samples)
{
    sample_history& own = d_samples[antenna];
    const Index period = d_modem.fft_size();
    const int64_t next = own.end() - (own.end() - d_first_sample) % period;
    own.forget_before(std::min(earliest() - d_window, next));
    own.append(samples);
    vectorised([&] {
        for (int64_t first = next; first + period <= own.end(); first += period)
            normalise(own.at(first), period);
    });
}

// This takes a fifth of the time of the spectrum, and rules out nine windows in ten. The
// lag of one period is left out, since cyclic prefixes correlate there too.
bool burst_finder::may_be_periodic(int64_t position)
{
    const Index period = d_modem.fft_size();
    float products = 0;
    d_lags.setZero();
    for (const sample_history& antenna : d_samples) {
        antenna.read(position, d_window, d_padded.data());
        vectorised([&] {
            for (Index lag = 2 * period; lag < d_window; lag += period) {
                d_lags[lag / period] += sum_of(d_window - lag, [&](Index n) {
                    return conjugate_product(d_padded[n + lag], d_padded[n]);
                });
                products += static_cast<float>(d_window - lag);
            }
        });
    }
    d_over_lags(d_lags, d_by_offset);
    return d_by_offset.real().maxCoeff() > least_periodicity * std::sqrt(products / 2);
}

void burst_finder::transform(int64_t position)
{
    d_powers.setConstant(1e-3F); // which keeps the logarithm of silence finite
    for (size_t a = 0; a < d_samples.size(); a++) {
        d_samples[a].read(position, d_window, d_padded.data());
        d_transform(d_padded, d_spectra[a]);
        vectorised_each(d_powers.size(),
                        [&](Index i) { d_powers[i] += std::norm(d_spectra[a][i]); });
    }
}

//! For each offset within a subcarrier spacing, the mean of a function of the powers of
//! the lines in the band.
template <typename Function>
float_array burst_finder::comb_means(const Function& function) const
{
    const Index offsets = d_powers.size() / d_modem.fft_size();
    Index lines = d_modem.carriers() / 2;
    float_array sums(lines * offsets);
    const float* const below_centre = &d_powers[d_powers.size() - sums.size()];
    vectorised([&] {
        each(sums.size(), [&](Index i) {
            sums[i] = function(d_powers[i]) + function(below_centre[i]);
        });
        for (; lines > 1; lines = (lines + 1) / 2)
            each(lines / 2 * offsets,
                 [&](Index i) { sums[i] += sums[(lines + 1) / 2 * offsets + i]; });
    });
    return sums.head(offsets) / static_cast<float>(d_modem.carriers());
}

//! \param least a prominence below this may be given as 0
float burst_finder::prominence_at(int64_t position, float least)
{
    if (!may_be_periodic(position))
        return 0;
    transform(position);
    float_array means = comb_means([](float power) { return rough_log(power); });
    const float highest = means.maxCoeff();
    if (highest - means.minCoeff() < least)
        return 0;
    const auto middle = means.begin() + (means.size() - 1) / 2;
    std::nth_element(means.begin(), middle, means.end());
    return highest - *middle;
}

// Powers locate the comb better than their logarithms, since transmitters can cancel each
// other on some lines.
std::vector<sync_estimate> burst_finder::match(int64_t position)
{
    transform(position);
    const float ceiling =
        line_ceiling *
        std::exp(comb_means([](float power) { return rough_log(power); }).maxCoeff());
    const float_array sums =
        comb_means([=](float power) { return at_most(ceiling, power); });
    const Index count = sums.size();
    Index best = 0;
    const float top = sums.maxCoeff(&best);
    const double vertex =
        vertex_of(sums[(best + count - 1) % count], top, sums[(best + 1) % count]);

    std::vector<sample_array> lines;
    for (const sample_array& spectrum : d_spectra)
        lines.emplace_back(spectrum(Eigen::seqN(best, d_modem.fft_size(), count)));
    const double fraction = quotient(best + vertex, count);
    return d_matcher.match(d_samples, position, lines, fraction);
}

std::optional<found_preamble> burst_finder::next(int64_t last)
{
    const float threshold =
        least_prominence /
        std::sqrt(static_cast<float>(d_modem.carriers() * d_samples.size()));
    const int64_t end = d_samples.back().end();
    for (; d_position + reach() <= end && (d_best || d_position < last + hop());
         d_position += hop()) {
        const float least = d_best ? d_best->prominence : threshold;
        if (const float here = prominence_at(d_position, least); here > least)
            d_best = { d_position, here };
        if (!d_best || d_position <= d_best->position + d_window)
            continue;
        found_preamble found{ match(d_best->position), d_position + reach() };
        d_best.reset();
        if (!found.candidates.empty()) {
            d_position = std::max(found.candidates[0].start + d_modem.preamble_length(),
                                  d_position - d_window + hop());
            return found;
        }
    }
    return std::nullopt;
}

} // namespace gr::multiuser
