// SPDX-License-Identifier: GPL-3.0-or-later

// Implements find_gain_steps. Steps of the power are found among the OFDM symbols, and
// put to a generalised likelihood ratio test on the pilots. The likeliest change point
// then gives the sample.

#include "air/estimate/gain_steps.h"

#include <numeric>

namespace gr::multiuser {
namespace {

//! Of the power, over two symbols on either side. Chance changes a symbol's by 13%. The
//! channel estimate follows smaller steps well enough.
constexpr float least_step = 2.2F;

//! The symbols on either side that measure a step's size, to about 2% of the amplitude.
constexpr Index level_reach = 16;
//! Those whose pilots are tested. They hold 190 pilots, which suffice for one of four
//! equal users.
constexpr Index pilot_reach = 32;

//! By this log-likelihood a step of the gain must explain the pilots best.
constexpr float least_evidence = 6;

//! The symbols in which the power steps.
std::vector<Index> power_steps(const float_array& powers)
{
    // The ratio between the two symbols after one and the two before it, or its inverse.
    const auto size_at = [&](Index t) {
        const auto [low_before, high_before] = std::minmax(powers[t - 2], powers[t - 1]);
        const auto [low_after, high_after] = std::minmax(powers[t + 1], powers[t + 2]);
        return std::max(low_after / high_before, low_before / high_after);
    };
    std::vector<Index> steps;
    for (Index t = 2; t + 2 < powers.size(); t++) {
        if (size_at(t) > least_step) {
            steps.push_back(t + 3 < powers.size() && size_at(t + 1) > size_at(t) ? t + 1
                                                                                 : t);
            t += 2;
        }
    }
    return steps;
}

//! The sample at which the power likeliest changes from one mean to another.
Index change_point(const float_array& powers, float before, float after)
{
    // For each sample, the log-likelihood of the old power over that of the new one.
    float_array evidence = std::log(after / before) + powers * (1 / after - 1 / before);
    std::partial_sum(evidence.begin(), evidence.end(), evidence.begin());
    return std::max_element(evidence.begin(), evidence.end()) - evidence.begin() + 1;
}

} // namespace

std::vector<gain_step> find_gain_steps(const sample_array& samples,
                                       const pilot_terms& pilots)
{
    const sample_array& terms = pilots.values;
    const Index length = samples.size() / terms.size();
    sample_array means(terms.size());
    float_array powers(terms.size());
    symbol_range{ 0, terms.size() }.each_symbol([&](Index t, Index) {
        const sample* const own = &samples[t * length];
        const sample mean = means[t] = mean_of(own, length);
        const float energy =
            sum_of(length, [&](Index n) { return std::norm(own[n] - mean); });
        powers[t] = energy / static_cast<float>(length) + 1e-12F;
    });

    const std::vector<Index> candidates = power_steps(powers);
    std::vector<gain_step> steps;
    for (size_t c = 0; c < candidates.size(); c++) {
        const Index t = candidates[c];
        const Index room_before = t - (c > 0 ? candidates[c - 1] + 1 : 0);
        const Index room_after =
            (c + 1 < candidates.size() ? candidates[c + 1] : terms.size()) - t - 1;
        const auto before = [&](const auto& values, Index reach) {
            return values.head(t).tail(std::min(reach, room_before));
        };
        const auto after = [&](const auto& values, Index reach) {
            return values.segment(t + 1, std::min(reach, room_after));
        };
        const float old_power = before(powers, level_reach).mean();
        const float new_power = after(powers, level_reach).mean();
        const float factor = std::sqrt(new_power / old_power);

        // The log-likelihood of pilots whose amplitudes on the two sides are as a to b.
        const auto likelihood = [&](float a, float b) {
            const float sum = a * std::abs(before(terms, pilot_reach).sum()) +
                              b * std::abs(after(terms, pilot_reach).sum());
            return sum * sum /
                   (a * a * before(pilots.variances, pilot_reach).sum() +
                    b * b * after(pilots.variances, pilot_reach).sum() + FLT_MIN);
        };
        if (!(likelihood(1, factor) >
              least_evidence +
                  std::max({ likelihood(1, 1), likelihood(1, 0), likelihood(0, 1) })))
            continue;
        const sample centre = (means / powers).sum() / powers.inverse().sum();
        const Index first = (t - 1) * length;
        const float_array near = (samples.segment(first, 3 * length) - centre).abs2();
        steps.push_back(
            { first + change_point(near, old_power, new_power), factor, centre });
    }
    return steps;
}

} // namespace gr::multiuser
