// SPDX-License-Identifier: GPL-3.0-or-later

// Implements preamble_matcher. All tests add up their evidence over the receive antennas.

#include "air/sync/preamble_matcher.h"

#include "air/burst/burst_modulator.h"

#include <boost/math/special_functions/gamma.hpp>

namespace gr::multiuser {
namespace {

// Thresholds for the correlation peaks, relative to the samples' power. Noise exceeds x
// with probability e^-x. The window may miss a sixth of the periods, and the last two are
// not in it, so the second test sees little more than half of the peak.
constexpr float least_period_peak = 11;
constexpr float least_preamble_peak = 20;
constexpr float sure_peak = 45;

// The first test fails for a crowd of aligned users. So it is used only beyond the
// candidates of 64 antennas, where the second one would take longer than a burst.
constexpr Index most_without_shortlist = 600;
constexpr size_t shortlist_length = 48;

//! A lone preamble scores 8 times as high as the best wrong candidate. In a crowd they
//! are close, and up to so many within this share of the best get the third test.
constexpr float least_share_of_best = 0.4F;
constexpr size_t most_finalists = 16;
constexpr size_t most_estimates = 6;

sample_array neighbour_products(const sample_array& carriers)
{
    sample_array products = sample_array::Zero(carriers.size());
    products.tail(carriers.size() - 1) = carriers.tail(carriers.size() - 1) *
                                         carriers.head(carriers.size() - 1).conjugate();
    return products;
}

} // namespace

float peak_for(float peak, size_t powers)
{
    if (powers == 1)
        return peak;
    return static_cast<float>(
        boost::math::gamma_q_inv(static_cast<double>(powers), std::exp(-double{ peak })));
}

preamble_matcher::preamble_matcher(const ofdm_modem& modem, std::vector<size_t> antennas)
    : d_modem(modem),
      d_antennas(std::move(antennas)),

      d_over_period(power_of_two_from(2 * modem.carriers()), fft::inverse),
      d_forward(power_of_two_from(2 * d_window + modem.preamble_length()), fft::forward),
      d_inverse(d_forward.size(), fft::inverse),
      d_periods(cell_grid::Zero(modem.rows(), static_cast<Index>(d_antennas.size())))
{
    d_neighbours.fill(power_grid(d_periods.cols(), modem.rows()));
    for (Index a = 0; a < d_periods.cols(); a++) {
        const std::vector<sample> values = modem.layout().preamble_of(d_antennas[a]);
        for (Index k = 0; k < modem.carriers(); k++)
            d_periods(k, a) = values[k] / std::abs(values[0]);
        const sample_array products = neighbour_products(d_periods.col(a));
        d_neighbours[0].row(a) = products.real();
        d_neighbours[1].row(a) = products.imag();
    }
}

const sample_array& preamble_matcher::spectrum_of(size_t antenna)
{
    const auto [entry, is_new] = d_spectra.try_emplace(antenna, d_forward.size());
    if (is_new) {
        const std::vector<sample> preamble =
            burst_modulator(d_modem.layout(), antenna).preamble();
        sample_array padded = sample_array::Zero(d_forward.size());
        std::copy(preamble.begin(), preamble.end(), padded.begin());
        d_forward(padded / (padded.matrix().norm() * static_cast<float>(padded.size())),
                  entry->second);
    }
    return entry->second;
}

void preamble_matcher::keep_best(size_t count, candidate_list& candidates)
{
    const auto end = candidates.begin() + std::min(count, candidates.size());
    const auto is_better = [](auto& a, auto& b) { return a.power > b.power; };
    std::partial_sort(candidates.begin(), end, candidates.end(), is_better);
    candidates.erase(end, candidates.end());
}

sample_array preamble_matcher::carriers_in(const sample_array& lines,
                                           Index spacings) const
{
    sample_array carriers = sample_array::Zero(d_modem.rows());
    for (Index k = 0; k < d_modem.carriers(); k++)
        carriers[k] = lines[(d_modem.layout().frequency_of(k) + spacings + lines.size()) %
                            lines.size()];
    return carriers;
}

//! The candidates whose products of adjacent carriers fit best.
preamble_matcher::candidate_list
preamble_matcher::shortlist(const comb_lines& lines, Index lowest, Index highest) const
{
    const Index antennas = d_periods.cols();
    power_grid powers = power_grid::Zero(antennas, highest - lowest + 1);
    float_array real(antennas), imag(antennas);
    for (Index s = 0; s < powers.cols(); s++) {
        for (const sample_array& own : lines) {
            const sample_array heard = neighbour_products(carriers_in(own, lowest + s));
            real.setZero();
            imag.setZero();
            vectorised([&] {
                for (Index k = 1; k < d_modem.carriers(); k++) {
                    const sample value = heard[k];
                    each(antennas, [&](Index a) {
                        const sample term = conjugate_product(
                            value, sample(d_neighbours[0](a, k), d_neighbours[1](a, k)));
                        real[a] += term.real();
                        imag[a] += term.imag();
                    });
                }
            });
            powers.col(s) += real.square() + imag.square();
        }
    }
    candidate_list best;
    const float least = least_share_of_best * powers.maxCoeff();
    for (Index i = 0; i < powers.size(); i++)
        if (powers(i) >= least)
            best.push_back({ i % antennas, lowest + i / antennas, powers(i) });
    keep_best(shortlist_length, best);
    return best;
}

void preamble_matcher::score_periods(const comb_lines& lines,
                                     candidate_list& candidates) const
{
    sample_array products = sample_array::Zero(d_over_period.size());
    sample_array by_delay(products.size());
    float_array powers(products.size());
    std::map<Index, std::vector<sample_array>> heard; // by spacings and receive antenna
    for (candidate& one : candidates) {
        std::vector<sample_array>& carriers = heard[one.spacings];
        while (carriers.size() < lines.size())
            carriers.push_back(carriers_in(lines[carriers.size()], one.spacings));
        powers.setZero();
        vectorised([&] {
            for (const sample_array& own : carriers) {
                d_modem.each_carrier(products.size(), [&](Index k, Index bin) {
                    products[bin] = conjugate_product(own[k], d_periods(k, one.antenna));
                });
                d_over_period(products, by_delay);
                each(powers.size(),
                     [&](Index d) { powers[d] += std::norm(by_delay[d]); });
            }
        });
        one.power = powers.maxCoeff() / static_cast<float>(d_window * d_modem.carriers());
    }
}

std::vector<sync_estimate>
preamble_matcher::match(const std::vector<sample_history>& samples,
                        int64_t position,
                        const std::vector<sample_array>& lines,
                        double fraction)
{
    const double most = d_modem.to_spacings(d_modem.layout().spec().max_offset) + 0.1;
    const auto lowest = static_cast<Index>(std::ceil(-most - fraction));
    const auto highest = static_cast<Index>(std::floor(most - fraction));
    const Index antennas = d_periods.cols();
    const Index count = (highest - lowest + 1) * antennas;
    candidate_list candidates;
    if (count > most_without_shortlist)
        candidates = shortlist(lines, lowest, highest);
    else
        for (Index i = 0; i < count; i++)
            candidates.push_back({ i % antennas, lowest + i / antennas, 0 });
    score_periods(lines, candidates);
    keep_best(most_finalists, candidates);

    const Index size = d_forward.size();
    const int64_t first = position - d_window;
    const Index lags = 2 * d_window;
    std::vector<sample_array> spectra;
    sample_array products = sample_array::Zero(size);
    sample_array by_lag(size);
    std::multimap<float, sync_estimate, std::greater<>> peaks;
    for (const candidate& one : candidates) {
        if (one.power < std::max(peak_for(least_period_peak, samples.size()),
                                 least_share_of_best * candidates[0].power))
            break;
        while (spectra.size() < samples.size()) {
            samples[spectra.size()].read(
                first, lags + d_modem.preamble_length(), products.data());
            d_forward(products, spectra.emplace_back(size));
        }
        const double offset = quotient(one.spacings + fraction, d_modem.fft_size());
        const Index shift = (std::lround(offset * size) + size) % size;
        const size_t antenna = d_antennas[one.antenna];
        const sample_array& preamble = spectrum_of(antenna);
        float_array powers = float_array::Zero(lags);
        vectorised([&] {
            for (const sample_array& heard : spectra) {
                each(size - shift, [&](Index i) {
                    products[i] = conjugate_product(heard[i + shift], preamble[i]);
                });
                each(shift, [&](Index i) {
                    products[size - shift + i] =
                        conjugate_product(heard[i], preamble[size - shift + i]);
                });
                d_inverse(products, by_lag);
                each(lags, [&](Index i) { powers[i] += std::norm(by_lag[i]); });
            }
        });
        const float peak = powers.maxCoeff();
        const Index lag = place_in(powers, peak);
        const bool is_sure = peak > peak_for(sure_peak, samples.size());
        // A peak at the end belongs to the first periods of a later preamble.
        if (peak > peak_for(least_preamble_peak, samples.size()) &&
            lag + d_modem.fft_size() < lags)
            peaks.insert({ peak, { { first + lag, offset }, is_sure, antenna } });
    }
    std::vector<sync_estimate> estimates;
    for (const auto& [peak, estimate] : peaks)
        if (estimates.size() < most_estimates)
            estimates.push_back(estimate);
    return estimates;
}

} // namespace gr::multiuser
