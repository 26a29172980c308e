// SPDX-License-Identifier: GPL-3.0-or-later

#include "design/moments.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

constexpr deficits moment_orders{ 1, 2, 3, 5, 10, 25, 80, 500, 20000 };
constexpr double deviation_step = 0.1;

double mean_at(size_t index)
{
    return std::pow(static_cast<double>(index) * deviation_step, 2) / 2;
}

} // namespace

/*!
 * The entropy is sum_p (1 - E[tanh(L/2)^2p]) / (2 ln 2 p (2p - 1)). The terms between two
 * kept orders are shared between them, by their distance on a log scale.
 */
double entropy_of(const deficits& terms)
{
    static const deficits weights = [] {
        deficits shares{};
        double rest = 1;
        for (size_t i = 0; i + 1 < shares.size(); i++) {
            for (auto p = static_cast<int>(moment_orders[i]); p < moment_orders[i + 1];
                 p++) {
                const double weight = 1 / (2 * M_LN2 * p * (2 * p - 1));
                const double above = std::log(p / moment_orders[i]) /
                                     std::log(moment_orders[i + 1] / moment_orders[i]);
                shares[i] += weight * (1 - above);
                shares[i + 1] += weight * above;
                rest -= weight;
            }
        }
        shares.back() += rest;
        return shares;
    }();
    double entropy = 0;
    for (size_t i = 0; i < terms.size(); i++)
        entropy += weights[i] * terms[i];
    return entropy;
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

gaussian_grid::gaussian_grid()
{
    for (size_t i = 0; i < size; i++) {
        d_densities.push_back(llr_density::gaussian(mean_at(i)));
        d_entropies.push_back(entropy_of(deficits_of(d_densities.back())));
    }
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
    const size_t above =
        std::lower_bound(
            d_entropies.begin() + 1, d_entropies.end() - 1, entropy, std::greater<>()) -
        d_entropies.begin();
    const double share = (d_entropies[above - 1] - entropy) /
                         (d_entropies[above - 1] - d_entropies[above]);
    return mean_at(above - 1) +
           std::clamp(share, 0.0, 1.0) * (mean_at(above) - mean_at(above - 1));
}

} // namespace gr::multiuser
