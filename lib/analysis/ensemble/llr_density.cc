// SPDX-License-Identifier: GPL-3.0-or-later

// Implements llr_density. Variable nodes convolve the densities directly, and check nodes
// use a table of the tanh rule for all pairs of grid points.

#include "analysis/ensemble/llr_density.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t top = llr_density::top;

double magnitude(size_t index) { return static_cast<double>(index) * llr_density::step; }

double error_probability(double llr) { return 1 / (1 + std::exp(llr)); }

double entropy_at(double llr)
{
    return (std::log1p(std::exp(-llr)) + llr * error_probability(llr)) / M_LN2;
}

template <typename Function>
std::array<double, top + 1> on_grid(const Function& function)
{
    std::array<double, top + 1> values{};
    for (size_t i = 0; i <= top; i++)
        values[i] = function(magnitude(i));
    return values;
}

//! Where a magnitude's mass goes: the grid point below it, and a share to the next.
struct placement {
    size_t below;
    double share_above;

    explicit placement(double llr)
        : below(std::min(static_cast<size_t>(llr / llr_density::step), top - 1))
    {
        const double upper = entropy_at(magnitude(below));
        share_above = std::clamp((upper - entropy_at(llr)) /
                                     (upper - entropy_at(magnitude(below + 1))),
                                 0.0,
                                 1.0);
    }

    void put(double mass, std::array<double, top + 1>& grid) const
    {
        grid[below] += mass * (1 - share_above);
        grid[below + 1] += mass * share_above;
    }
};

//! For each pair i >= j of grid points, the place of a check node's output on the grid.
const std::vector<placement>& check_placements()
{
    static const std::vector<placement> table = [] {
        std::vector<placement> placements;
        for (size_t i = 0; i <= top; i++)
            for (size_t j = 0; j <= i; j++)
                placements.emplace_back(2 * std::atanh(std::tanh(magnitude(i) / 2) *
                                                       std::tanh(magnitude(j) / 2)));
        return placements;
    }();
    return table;
}

} // namespace

void llr_density::histogram::add(double llr, double weight)
{
    const double position = std::min(std::abs(llr) / step, double{ top }) * refinement;
    // Rounding would move all of a binary symmetric channel's mass to a better channel.
    const size_t below = std::min(static_cast<size_t>(position), top * refinement - 1);
    const double above = position - static_cast<double>(below);
    d_counts[below] += weight * (1 - above);
    d_counts[below + 1] += weight * above;
}

bool llr_density::histogram::is_empty() const
{
    return *std::max_element(d_counts.begin(), d_counts.end()) == 0;
}

llr_density llr_density::histogram::density() const
{
    static const std::vector<placement> placements = [] {
        std::vector<placement> table;
        for (size_t i = 0; i <= top * refinement; i++)
            table.emplace_back(magnitude(i) / refinement);
        return table;
    }();
    llr_density density;
    for (size_t i = 0; i < d_counts.size(); i++)
        placements[i].put(d_counts[i], density.d_mass);
    density.normalise();
    return density;
}

llr_density llr_density::only(size_t point)
{
    llr_density density;
    density.d_mass[point] = 1;
    return density;
}

llr_density llr_density::gaussian(double mean)
{
    constexpr int reach = 1600; // in steps of 1/200 standard deviation
    histogram samples;
    for (int i = -reach; i <= reach; i++) {
        const double z = i / 200.0;
        samples.add(mean + z * std::sqrt(2 * mean), std::exp(-z * z / 2));
    }
    return samples.density();
}

void llr_density::add(const llr_density& other, double weight)
{
    for (size_t i = 0; i <= top; i++)
        d_mass[i] += weight * other.d_mass[i];
}

//! Without this, rounding errors in the total mass would grow with each iteration. Tiny
//! masses are set to 0, since arithmetic on them is slow.
void llr_density::normalise()
{
    const double total = std::accumulate(d_mass.begin(), d_mass.end(), 0.0);
    for (double& mass : d_mass)
        mass = mass < 1e-30 ? 0 : mass / total;
}

double llr_density::entropy() const
{
    static const auto entropies = on_grid(entropy_at);
    return mean([](size_t i) { return entropies[i]; });
}

double llr_density::bhattacharyya() const
{
    return mean([](size_t i) { return 1 / std::cosh(magnitude(i) / 2); });
}

std::array<double, 2 * top + 1> llr_density::signed_mass() const
{
    static const auto negative = on_grid(error_probability);
    std::array<double, 2 * top + 1> mass{};
    for (size_t i = 0; i <= top; i++) {
        mass[top - i] += d_mass[i] * negative[i];
        mass[top + i] += d_mass[i] * (1 - negative[i]);
    }
    return mass;
}

std::vector<float> llr_density::odds_quantiles(size_t count) const
{
    std::vector<float> odds;
    odds.reserve(count);
    const auto mass = signed_mass();
    double below = 0;
    for (size_t i = 0; i < mass.size(); i++) {
        below += mass[i];
        odds.resize(i + 1 == mass.size()
                        ? count
                        : std::lround(below * static_cast<double>(count)),
                    static_cast<float>(std::exp(magnitude(top) - magnitude(i))));
    }
    return odds;
}

llr_density variable_sum(const llr_density& a, const llr_density& b)
{
    const auto first = a.signed_mass();
    const auto second = b.signed_mass();
    std::array<double, 4 * top + 1> sums{};
    for (size_t i = 0; i < first.size(); i++)
        if (first[i] > 1e-14)
            for (size_t j = 0; j < second.size(); j++)
                sums[i + j] += first[i] * second[j];

    llr_density density;
    for (size_t i = 0; i < sums.size(); i++)
        density.d_mass[std::min(i < 2 * top ? 2 * top - i : i - 2 * top, top)] += sums[i];
    density.normalise();
    return density;
}

llr_density check_sum(const llr_density& a, const llr_density& b)
{
    llr_density density;
    auto next = check_placements().begin();
    for (size_t i = 0; i <= top; i++) {
        for (size_t j = 0; j < i; j++)
            (next++)->put(a.d_mass[i] * b.d_mass[j] + a.d_mass[j] * b.d_mass[i],
                          density.d_mass);
        (next++)->put(a.d_mass[i] * b.d_mass[i], density.d_mass);
    }
    density.normalise();
    return density;
}

} // namespace gr::multiuser
