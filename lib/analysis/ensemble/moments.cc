// SPDX-License-Identifier: GPL-3.0-or-later

// The series for the entropy and the Bhattacharyya constant, reduced to nine moments, and
// the tables of gaussian_grid.

#include "analysis/ensemble/moments.h"

#include <boost/math/special_functions/gamma.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr deficits moment_orders{ 1, 2, 3, 5, 10, 25, 80, 500, 20000 };

double mean_at(size_t index)
{
    return std::pow(static_cast<double>(index) * gaussian_grid::deviation_step, 2) / 2;
}

/*!
 * Weights for sum_p coefficient(p) (1 - E[tanh(L/2)^2p]), whose coefficients add up to 1.
 * The terms between two kept orders are shared between them, by distance on a log scale.
 */
deficits weights_for(double (*coefficient)(int))
{
    deficits shares{};
    double rest = 1;
    for (size_t i = 0; i + 1 < shares.size(); i++) {
        for (auto p = static_cast<int>(moment_orders[i]); p < moment_orders[i + 1]; p++) {
            const double weight = coefficient(p);
            const double above = std::log(p / moment_orders[i]) /
                                 std::log(moment_orders[i + 1] / moment_orders[i]);
            shares[i] += weight * (1 - above);
            shares[i + 1] += weight * above;
            rest -= weight;
        }
    }
    shares.back() += rest;
    return shares;
}

//! The mean at which a decreasing table over the grid reaches `value`.
double mean_where(const std::vector<double>& values, double value)
{
    const size_t above =
        std::lower_bound(values.begin() + 1, values.end() - 1, value, std::greater<>()) -
        values.begin();
    const double share =
        (values[above - 1] - value) / (values[above - 1] - values[above]);
    return mean_at(above - 1) +
           std::clamp(share, 0.0, 1.0) * (mean_at(above) - mean_at(above - 1));
}

} // namespace

double entropy_of(const deficits& terms)
{
    static const deficits weights =
        weights_for([](int p) { return 1 / (2 * M_LN2 * p * (2 * p - 1)); });
    return std::inner_product(weights.begin(), weights.end(), terms.begin(), 0.0);
}

// By the binomial series.
double bhattacharyya_of(const deficits& terms)
{
    static const deficits weights = weights_for([](int p) {
        return boost::math::tgamma_ratio(p - 0.5, p + 1.0) / (2 * std::sqrt(M_PI));
    });
    return std::inner_product(weights.begin(), weights.end(), terms.begin(), 0.0);
}

deficits deficits_of(const llr_density& density)
{
    static const auto table = [] {
        std::array<deficits, llr_density::top + 1> values{};
        for (size_t i = 0; i < values.size(); i++)
            for (size_t p = 0; p < moment_orders.size(); p++)
                values[i][p] =
                    1 -
                    std::pow(std::tanh(static_cast<double>(i) * llr_density::step / 2),
                             2 * moment_orders[p]);
        return values;
    }();
    deficits terms{};
    for (size_t p = 0; p < terms.size(); p++)
        terms[p] = density.mean([p](size_t i) { return table[i][p]; });
    return terms;
}

gaussian_grid::gaussian_grid() : d_sums(llr_density::top + 1)
{
    for (size_t i = 0; i < size; i++) {
        const llr_density density = llr_density::gaussian(mean_at(i));
        d_entropies.push_back(entropy_of(deficits_of(density)));
        d_bhattacharyyas.push_back(bhattacharyya_of(deficits_of(density)));
        for (size_t magnitude = 0; magnitude < d_sums.size(); magnitude++)
            d_sums[magnitude][i] =
                deficits_of(variable_sum(llr_density::only(magnitude), density));
    }
}

void gaussian_grid::add_to(const llr_density& channel, deficits* sums) const
{
    std::fill_n(sums, size, deficits());
    for (size_t magnitude = 0; magnitude < d_sums.size(); magnitude++)
        if (const double mass = channel.mass(magnitude); mass > 0)
            for (size_t i = 0; i < size; i++)
                for (size_t p = 0; p < moment_orders.size(); p++)
                    sums[i][p] += mass * d_sums[magnitude][i][p];
}

const gaussian_grid& gaussian_grid::get()
{
    static const gaussian_grid grid;
    return grid;
}

std::pair<size_t, double> gaussian_grid::locate(double mean)
{
    const size_t below =
        std::min(static_cast<size_t>(std::sqrt(2 * mean) / deviation_step), size - 2);
    const double share = (mean - mean_at(below)) / (mean_at(below + 1) - mean_at(below));
    return { below, std::min(share, 1.0) };
}

double gaussian_grid::entropy_at(double mean) const
{
    const auto [below, share] = locate(mean);
    return d_entropies[below] + share * (d_entropies[below + 1] - d_entropies[below]);
}

double gaussian_grid::mean_for(double entropy) const
{
    return mean_where(d_entropies, entropy);
}

double gaussian_grid::mean_for_bhattacharyya(double constant) const
{
    return mean_where(d_bhattacharyyas, constant);
}

double gaussian_grid::equivalent_entropy(const deficits& terms) const
{
    const double entropy = entropy_of(terms);
    const double by_bhattacharyya =
        entropy_at(mean_for_bhattacharyya(bhattacharyya_of(terms)));
    return entropy + std::pow(1 - entropy, 3) * (by_bhattacharyya - entropy);
}

} // namespace gr::multiuser
