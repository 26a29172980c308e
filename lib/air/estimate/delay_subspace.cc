// SPDX-License-Identifier: GPL-3.0-or-later

// Implements delay_subspace. Each chosen path is orthogonalised against the earlier ones
// (Gram-Schmidt), so that only one correlation per candidate delay needs updating.

#include "air/estimate/delay_subspace.h"

#include <volk/volk.h>

#include <array>
#include <cmath>

namespace gr::multiuser {
namespace {

constexpr size_t most_paths = 12;

// A path must explain this much energy, in units of the noise variance.
constexpr float least_path_energy = 7;
constexpr float shrinkage = 1.5;

//! A path is skipped if less than this share of its response lies outside the span of the
//! chosen ones, since it would only amplify rounding errors.
constexpr float least_new_share = 0.002F;

//! sum conj(a) b
sample inner(const std::vector<sample>& a, const std::vector<sample>& b)
{
    sample sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, b.data(), a.data(), a.size());
    return sum;
}

void add_scaled(sample factor,
                const std::vector<sample>& values,
                std::vector<sample>& sums)
{
    for (size_t i = 0; i < sums.size(); i++)
        sums[i] += factor * values[i];
}

//! One Gram-Schmidt step: removes the components along the basis, and scales to unit
//! norm.
std::vector<sample> orthonormal(std::vector<sample> vector, const carrier_terms& basis)
{
    for (const auto& known : basis)
        add_scaled(-inner(known, vector), known, vector);
    const float norm = std::sqrt(inner(vector, vector).real());
    for (sample& value : vector)
        value /= norm;
    return vector;
}

} // namespace

int best_window_shift(const std::vector<path_fit::path>& paths, size_t prefix)
{
    // Samples at either end of the prefix that are left for the tails of fractional
    // delays.
    constexpr double guard = 3;
    const auto reach = static_cast<int>(prefix);
    const auto leakage = [&](int shift) {
        double sum = 0;
        for (const auto [delay, energy] : paths) {
            const double distance = std::abs(delay - shift);
            const double beyond = std::max(0.0, distance - reach / 2.0 + guard);
            sum += energy * (beyond * beyond + 1e-4 * distance * distance);
        }
        return sum;
    };
    int best = 0;
    for (int shift = -reach; shift <= reach; shift++)
        best = leakage(shift) < leakage(best) ? shift : best;
    return best;
}

delay_subspace::delay_subspace(const burst_layout& layout)
    : d_prefix(layout.spec().prefix),
      d_responses(2 * d_prefix * steps_in_sample + 1)
{
    const auto carriers = static_cast<double>(layout.spec().carriers);
    for (size_t d = 0; d < delays(); d++)
        for (size_t k = 0; k < layout.spec().carriers; k++)
            d_responses[d].emplace_back(
                std::polar(1 / std::sqrt(carriers),
                           -2 * M_PI * layout.frequency_of(k) * delay_at(d) /
                               static_cast<double>(layout.spec().fft_size)));
}

double delay_subspace::delay_at(size_t index) const
{
    return static_cast<double>(index) / steps_in_sample - static_cast<double>(d_prefix);
}

size_t delay_subspace::nearest(double delay) const
{
    const auto reach = static_cast<double>(d_prefix);
    return std::lround((std::clamp(delay, -reach, reach) + reach) * steps_in_sample);
}

path_fit delay_subspace::fit(const carrier_terms& noisy, float variance) const
{
    // Only the first two terms in time, the constant and the slope, choose the paths. For
    // each delay, `left` is their residual's correlation with its response, and
    // `new_share` is the share of that response outside the span of the basis.
    std::vector<std::array<sample, 2>> left(delays());
    std::vector<float> new_share(delays(), 1);
    for (size_t d = 0; d < delays(); d++)
        left[d] = { inner(response(d), noisy[0]), inner(response(d), noisy[1]) };

    path_fit fitted{ carrier_terms(noisy.size(), std::vector<sample>(noisy[0].size())),
                     {} };
    carrier_terms basis;
    while (basis.size() < most_paths) {
        size_t best = 0;
        float most = 0;
        for (size_t d = 0; d < delays(); d++) {
            const float energy = (std::norm(left[d][0]) + std::norm(left[d][1])) /
                                 std::max(new_share[d], least_new_share);
            if (energy > most && new_share[d] > least_new_share)
                std::tie(best, most) = std::pair(d, energy);
        }
        if (!(most > least_path_energy * variance))
            break;
        const auto& added = basis.emplace_back(orthonormal(response(best), basis));
        fitted.paths.push_back({ delay_at(best), most });

        std::vector<sample> along;
        for (size_t j = 0; j < noisy.size(); j++) {
            along.push_back(inner(added, noisy[j]));
            const float kept =
                std::max(0.0F, 1 - shrinkage * variance / std::norm(along[j]));
            add_scaled(kept * along[j], added, fitted.terms[j]);
            fitted.parameters += kept;
        }
        for (size_t d = 0; d < delays(); d++) {
            const sample overlap = inner(response(d), added);
            left[d] = { left[d][0] - overlap * along[0],
                        left[d][1] - overlap * along[1] };
            new_share[d] -= std::norm(overlap);
        }
    }
    return fitted;
}

} // namespace gr::multiuser
