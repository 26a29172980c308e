// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_finder. The comb in the spectrum gives the fractional part of the
// frequency offset, in subcarrier spacings. Cross-correlation by FFT gives the integer
// part and the timing.

#include "air/sync/burst_finder.h"

#include "air/burst/burst_modulator.h"

#include <boost/math/special_functions/gamma.hpp>
#include <volk/volk.h>

#include <map>
#include <utility>

namespace gr::multiuser {
namespace {

constexpr int64_t hops_in_window = 3;

//! Divided by the square root of the number of lines at all receive antennas, this is the
//! first stage's threshold. It is 4.7 standard deviations of noise.
constexpr float least_prominence = 6;

// Thresholds for the correlation peak, relative to the samples' power. Noise exceeds x
// with probability e^-x.
constexpr float least_preamble_peak = 20;
constexpr float sure_peak = 45;

//! A line's power is capped at this multiple of the lines' geometric mean, which limits
//! the effect of a tone.
constexpr float line_ceiling = 16;

std::vector<float>
comb_sums(const air_spec& spec, const std::vector<float>& spectrum, size_t size)
{
    std::vector<float> sums(size / spec.fft_size);
    for (size_t line = 0; line < spec.carriers; line++) {
        const size_t bin = (line + spec.fft_size - spec.carriers / 2) % spec.fft_size;
        for (size_t c = 0; c < sums.size(); c++)
            sums[c] += spectrum[bin * sums.size() + c];
    }
    return sums;
}

constexpr size_t most_places = 6;

//! At most so many pairs of an antenna and a frequency offset get a full correlation.
constexpr size_t most_candidates = 16;

using peak_list = std::multimap<float, sync_estimate, std::greater<>>;

//! Merges peaks within `reach` samples of each other, which are antennas of one burst.
std::vector<sync_estimate> distinct_places(const peak_list& peaks, int64_t reach)
{
    std::vector<sync_estimate> places;
    for (const auto& peak : peaks) {
        const sync_estimate& place = peak.second;
        if (places.size() < most_places &&
            std::none_of(places.begin(), places.end(), [&](const sync_estimate& known) {
                return known.offset == place.offset &&
                       std::abs(known.start - place.start) <= reach;
            }))
            places.push_back(place);
    }
    return places;
}

int power_of_two_from(int64_t least)
{
    int size = 1;
    while (size < least)
        size *= 2;
    return size;
}

} // namespace

float peak_for(float peak, size_t powers)
{
    if (powers == 1)
        return peak;
    return static_cast<float>(
        boost::math::gamma_q_inv(static_cast<double>(powers), std::exp(-double{ peak })));
}

burst_finder::burst_finder(const burst_layout& layout,
                           const std::vector<size_t>& antennas,
                           int64_t first,
                           antenna_filter may_start)
    : d_spec(layout.spec()),
      d_antennas(antennas),
      d_may_start(std::move(may_start)),
      d_window(static_cast<int64_t>(layout.periods() * d_spec.fft_size)),
      d_preamble_length(static_cast<int64_t>(layout.preamble_length())),
      d_spectrum(static_cast<int>(2 * d_window)),
      d_forward(power_of_two_from(2 * d_window + d_preamble_length)),
      d_backward(d_forward.inbuf_length()),
      d_over_period(power_of_two_from(2 * static_cast<int64_t>(d_spec.carriers))),
      d_powers(d_forward.inbuf_length()),
      d_own_powers(d_powers.size())
{
    restart(first);
    const int size = d_forward.inbuf_length();
    for (const size_t antenna : antennas) {
        const burst_modulator modulator(layout, antenna);
        std::fill_n(d_forward.get_inbuf(), size, 0);
        float energy = 0;
        for (int64_t i = 0; i < d_preamble_length; i++)
            energy += std::norm(d_forward.get_inbuf()[i] = modulator.preamble()[i]);
        d_forward.execute();
        auto& spectrum = d_preambles.emplace_back(d_forward.get_outbuf(),
                                                  d_forward.get_outbuf() + size);
        for (sample& value : spectrum)
            value /= std::sqrt(energy) * static_cast<float>(size);
        std::vector<sample>& period = d_periods.emplace_back(layout.preamble_of(antenna));
        period.resize(d_spec.carriers);
        for (sample& value : period)
            value = std::conj(value) / std::abs(value);
    }
    std::fill_n(d_spectrum.get_inbuf(), 2 * d_window, 0);
}

void burst_finder::restart(int64_t first)
{
    d_position = first - d_window / hops_in_window;
    d_best.reset();
}

bool burst_finder::is_sought(size_t antenna, int64_t earliest, int64_t latest) const
{
    return !d_may_start || d_may_start(antenna, earliest, latest);
}

bool burst_finder::is_any_sought(int64_t earliest, int64_t latest) const
{
    return std::any_of(d_antennas.begin(), d_antennas.end(), [&](size_t antenna) {
        return is_sought(antenna, earliest, latest);
    });
}

burst_finder::comb
burst_finder::strongest_comb(const std::vector<sample_history>& samples, int64_t position)
{
    const size_t size = 2 * d_window;
    std::vector<float> spectrum(size,
                                1e-3F); // which keeps the logarithm of silence finite
    for (const sample_history& antenna : samples) {
        antenna.read_normalised(position, d_window, d_spectrum.get_inbuf());
        d_spectrum.execute();
        volk_32fc_magnitude_squared_32f(d_powers.data(), d_spectrum.get_outbuf(), size);
        volk_32f_x2_add_32f(spectrum.data(), spectrum.data(), d_powers.data(), size);
    }
    volk_32f_log2_32f(d_powers.data(), spectrum.data(), size);
    std::vector<float> sums = comb_sums(d_spec, d_powers, size);
    const auto lines = static_cast<float>(d_spec.carriers);
    const float highest = *std::max_element(sums.begin(), sums.end()) / lines;
    const auto middle = sums.begin() + static_cast<ptrdiff_t>(sums.size() - 1) / 2;
    std::nth_element(sums.begin(), middle, sums.end());

    // Powers locate the comb better than their logarithms, since transmitters can cancel
    // each other on some lines.
    const float most = line_ceiling * std::exp2(highest);
    for (size_t i = 0; i < size; i++)
        d_powers[i] = std::min(spectrum[i], most);
    const std::vector<float> powers = comb_sums(d_spec, d_powers, size);
    const auto best = std::max_element(powers.begin(), powers.end()) - powers.begin();
    return { position,
             (highest - *middle / lines) * static_cast<float>(M_LN2),
             static_cast<double>(best) / static_cast<double>(sums.size()) };
}

//! Sets d_powers to the correlation with a preamble at one frequency offset, by lag.
void burst_finder::correlate_at(size_t shift,
                                const std::vector<sample>& preamble,
                                uint32_t lags)
{
    const size_t rest = preamble.size() - shift;
    sample* product = d_backward.get_inbuf();
    std::fill_n(d_powers.begin(), lags, 0);
    for (const std::vector<sample>& spectrum : d_heard) {
        volk_32fc_x2_multiply_conjugate_32fc(
            product, spectrum.data() + shift, preamble.data(), rest);
        volk_32fc_x2_multiply_conjugate_32fc(
            product + rest, spectrum.data(), preamble.data() + rest, shift);
        d_backward.execute();
        volk_32fc_magnitude_squared_32f(
            d_own_powers.data(), d_backward.get_outbuf(), lags);
        volk_32f_x2_add_32f(d_powers.data(), d_powers.data(), d_own_powers.data(), lags);
    }
}

//! The pairs of an antenna and a whole number of subcarrier spacings that fit the comb.
std::vector<burst_finder::candidate> burst_finder::candidates_for(const comb& found) const
{
    const double most = d_spec.max_offset * static_cast<double>(d_spec.fft_size) + 0.1;
    std::vector<candidate> all;
    for (size_t a = 0; a < d_antennas.size(); a++) {
        if (!is_sought(
                d_antennas[a], found.position - d_window, found.position + d_window))
            continue;
        for (auto whole = static_cast<int>(std::ceil(-most - found.offset));
             whole + found.offset <= most;
             whole++)
            all.push_back({ a, whole });
    }
    return all;
}

// The comb's lines are the spectrum of one period. Their correlation with a candidate's
// period, over all cyclic delays, takes only a short FFT.
void burst_finder::keep_likeliest(const std::vector<sample_history>& samples,
                                  const comb& found,
                                  std::vector<candidate>& candidates)
{
    const auto carriers = static_cast<int64_t>(d_spec.carriers);
    const int64_t size = 2 * d_window;
    const int64_t line_bins = size / static_cast<int64_t>(d_spec.fft_size);
    const int64_t first_bin = std::lround(found.offset * static_cast<double>(line_bins));
    const int delays = d_over_period.inbuf_length();
    sample* const products = d_over_period.get_inbuf();
    std::fill_n(products, delays, 0);
    for (const sample_history& antenna : samples) {
        antenna.read_normalised(found.position, d_window, d_spectrum.get_inbuf());
        d_spectrum.execute();
        for (candidate& one : candidates) {
            for (int64_t k = 0; k < carriers; k++) {
                const int64_t line = k < carriers / 2 ? k : k + 1; // DC is empty
                int64_t bin =
                    first_bin + (one.spacings + line - carriers / 2) * line_bins;
                bin += bin < 0 ? size : bin >= size ? -size : 0;
                products[line] = d_spectrum.get_outbuf()[bin] * d_periods[one.antenna][k];
            }
            d_over_period.execute();
            volk_32fc_magnitude_squared_32f(
                d_powers.data(), d_over_period.get_outbuf(), delays);
            one.power += *std::max_element(d_powers.begin(), d_powers.begin() + delays);
        }
    }
    std::stable_sort(
        candidates.begin(), candidates.end(), [](const candidate& a, const candidate& b) {
            return a.power > b.power;
        });
    candidates.resize(most_candidates);
}

std::vector<sync_estimate>
burst_finder::correlate(const std::vector<sample_history>& samples, const comb& found)
{
    const int size = d_forward.inbuf_length();
    const int64_t first = found.position - d_window;
    const auto lags = static_cast<uint32_t>(2 * d_window);
    d_heard.clear();
    for (const sample_history& antenna : samples) {
        std::fill_n(d_forward.get_inbuf(), size, 0);
        antenna.read_normalised(first, lags + d_preamble_length, d_forward.get_inbuf());
        d_forward.execute();
        d_heard.emplace_back(d_forward.get_outbuf(), d_forward.get_outbuf() + size);
    }

    const float least = peak_for(least_preamble_peak, samples.size());
    const float sure = peak_for(sure_peak, samples.size());
    std::vector<candidate> candidates = candidates_for(found);
    if (candidates.size() > most_candidates)
        keep_likeliest(samples, found, candidates);
    peak_list peaks;
    for (const candidate& one : candidates) {
        const double offset =
            (one.spacings + found.offset) / static_cast<double>(d_spec.fft_size);
        const auto shift = static_cast<int>(std::lround(offset * size) + size) % size;
        correlate_at(shift, d_preambles[one.antenna], lags);
        uint32_t lag = 0;
        volk_32f_index_max_32u(&lag, d_powers.data(), lags);
        // A peak at the end belongs to the first periods of a preamble that lies further
        // on.
        if (d_powers[lag] > least && lag + d_spec.fft_size < lags)
            peaks.emplace(
                d_powers[lag],
                sync_estimate{
                    first + lag, offset, d_powers[lag] > sure, d_antennas[one.antenna] });
    }
    return distinct_places(peaks, static_cast<int64_t>(d_spec.prefix));
}

std::vector<sync_estimate> burst_finder::next(const std::vector<sample_history>& samples)
{
    const int64_t hop = d_window / hops_in_window;
    const float threshold =
        least_prominence /
        std::sqrt(static_cast<float>(d_spec.carriers * samples.size()));
    for (; d_position + d_window + d_preamble_length <= end_of(samples);
         d_position += hop) {
        if (is_any_sought(d_position - d_window, d_position + d_window)) {
            const comb here = strongest_comb(samples, d_position);
            if (here.prominence > (d_best ? d_best->prominence : threshold))
                d_best = here;
        }
        if (!d_best || d_position <= d_best->position + d_window)
            continue;
        if (auto places = correlate(samples, *std::exchange(d_best, std::nullopt));
            !places.empty()) {
            d_position = std::max(places[0].start + d_preamble_length,
                                  d_position - d_window + hop);
            return places;
        }
    }
    return {};
}

} // namespace gr::multiuser
