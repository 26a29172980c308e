// SPDX-License-Identifier: GPL-3.0-or-later

#include "design/exit_model.h"

#include "base/errors.h"
#include "design/llr_density.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

using deficits = exit_model::deficits;

constexpr size_t exit_draws = 1 << 15;
constexpr size_t max_decoded = 6;
constexpr double snr_step_db = 0.25;

constexpr deficits moment_orders{ 1, 2, 3, 5, 10, 25, 80, 500, 20000 };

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

//! Gaussian LLRs whose standard deviations are evenly spaced.
struct gaussian_grid {
    static constexpr size_t size = 128;
    static constexpr double deviation_step = 0.1;

    std::vector<llr_density> densities;
    std::vector<double> entropies;

    static const gaussian_grid& get()
    {
        static const gaussian_grid grid = [] {
            gaussian_grid made;
            for (size_t i = 0; i < size; i++)
                made.entropies.push_back(entropy_of(deficits_of(
                    made.densities.emplace_back(llr_density::gaussian(mean_at(i))))));
            return made;
        }();
        return grid;
    }

    static double mean_at(size_t index)
    {
        return std::pow(static_cast<double>(index) * deviation_step, 2) / 2;
    }

    //! The point below a mean, and the share of the next one.
    static std::pair<size_t, double> locate(double mean)
    {
        const size_t below =
            std::min(static_cast<size_t>(std::sqrt(2 * mean) / deviation_step), size - 2);
        return { below,
                 std::min((mean - mean_at(below)) / (mean_at(below + 1) - mean_at(below)),
                          1.0) };
    }

    double entropy_at(double mean) const
    {
        const auto [below, share] = locate(mean);
        return entropies[below] + share * (entropies[below + 1] - entropies[below]);
    }

    double mean_for(double entropy) const
    {
        const size_t above =
            std::lower_bound(
                entropies.begin() + 1, entropies.end() - 1, entropy, std::greater<>()) -
            entropies.begin();
        const double share =
            (entropies[above - 1] - entropy) / (entropies[above - 1] - entropies[above]);
        return mean_at(above - 1) +
               std::clamp(share, 0.0, 1.0) * (mean_at(above) - mean_at(above - 1));
    }
};

//! The entropy that a bit's checks leave together: its chance to count as erased.
double erasure_probability(const ensemble& code, double entropy)
{
    const gaussian_grid& grid = gaussian_grid::get();
    const double mean = grid.mean_for(entropy);
    double erased = 0;
    for (const auto [degree, edges] : code.lambda)
        if (edges != 0)
            erased += edges / degree * grid.entropy_at(degree * mean);
    return erased / code.variables_per_edge();
}

double integer_power(double base, int exponent)
{
    double power = 1;
    for (; exponent > 0; exponent /= 2, base *= base)
        if (exponent % 2 == 1)
            power *= base;
    return power;
}

} // namespace

exit_model::exit_model(const link_description& link, size_t receiver)
    : d_draws(link, receiver, exit_draws)
{
    if (size() > max_decoded)
        refuse("{}: it decodes {} messages, but thresholds are found for {} at most",
               link.receivers[receiver].place,
               size(),
               max_decoded);
}

const exit_model::snr_table& exit_model::table(int index) const
{
    if (const auto found = d_tables.find(index); found != d_tables.end())
        return found->second;

    // A signal is in the set of erased ones when it is asked about.
    const signal_set sets = signal_set{ 1 } << size();
    const signal_set undecoded = d_draws.all() - (sets - 1);
    std::vector<llr_density::histogram> llrs(size() * sets);
    d_draws.for_each_likelihoods(
        index * snr_step_db, [&](std::vector<double>& likelihoods) {
            sum_over_subsets(likelihoods);
            for (size_t j = 0; j < size(); j++) {
                for (signal_set own = 1U << j, erased = own; erased < sets;
                     erased = (erased + 1) | own) {
                    const double right = likelihoods[(erased ^ own) | undecoded];
                    llrs[j * sets + erased].add(
                        std::log(right / std::max(likelihoods[erased | undecoded] - right,
                                                  1e-300)));
                }
            }
        });

    snr_table& made = d_tables[index];
    made.variable_outputs.resize(llrs.size() * gaussian_grid::size);
    for (size_t j = 0; j < size(); j++) {
        made.bhattacharyya.push_back(
            llrs[j * sets + (1U << j)].density().bhattacharyya());
        for (signal_set own = 1U << j, erased = own; erased < sets;
             erased = (erased + 1) | own) {
            const llr_density channel = llrs[j * sets + erased].density();
            deficits* outputs =
                &made.variable_outputs[(j * sets + erased) * gaussian_grid::size];
            for (const llr_density& from_checks : gaussian_grid::get().densities)
                *outputs++ = deficits_of(variable_sum(from_checks, channel));
        }
    }
    return made;
}

exit_model::snr_position exit_model::locate(double snr_db) const
{
    const double position = snr_db / snr_step_db;
    const double below = std::floor(position);
    return { table(static_cast<int>(below)),
             table(static_cast<int>(std::ceil(position))),
             position - below };
}

double exit_model::bhattacharyya(size_t signal, double snr_db) const
{
    const auto [below, above, share] = locate(snr_db);
    return (1 - share) * below.bhattacharyya[signal] +
           share * above.bhattacharyya[signal];
}

bool exit_model::is_stable(double snr_db, const std::vector<ensemble>& ensembles) const
{
    for (size_t j = 0; j < size(); j++)
        if (bhattacharyya(j, snr_db) * ensembles[d_draws.messages()[j]].error_growth() >=
            1)
            return false;
    return true;
}

exit_model::transfer exit_model::at(double snr_db,
                                    const std::vector<ensemble>& ensembles) const
{
    std::vector<const ensemble*> decoded(size());
    for (size_t j = 0; j < size(); j++)
        decoded[j] = &ensembles[d_draws.messages()[j]];
    return { locate(snr_db), decoded };
}

exit_model::transfer::update exit_model::transfer::step(size_t signal,
                                                        const entropies& state) const
{
    // The chance of each set of erased signals.
    std::array<double, 1 << max_decoded> chances{ 1 };
    const signal_set sets = signal_set{ 1 } << size();
    for (size_t j = 0, known = 1; j < size(); j++, known *= 2) {
        const double erased =
            j == signal ? 1 : erasure_probability(*d_ensembles[j], state[j]);
        for (size_t set = 0; set < known; set++) {
            chances[known + set] = chances[set] * erased;
            chances[set] *= 1 - erased;
        }
    }

    const ensemble& code = *d_ensembles[signal];
    const double mean = gaussian_grid::get().mean_for(state[signal]);
    const auto& [lower, upper, snr_share] = d_position;
    deficits to_checks{};
    for (const auto [degree, edges] : code.lambda) {
        if (edges == 0)
            continue;
        const auto [point, share] = gaussian_grid::locate((degree - 1) * mean);
        for (signal_set own = 1U << signal, erased = own; erased < sets;
             erased = (erased + 1) | own) {
            const size_t index = (signal * sets + erased) * gaussian_grid::size + point;
            const deficits* a = &lower.variable_outputs[index];
            const deficits* b = &upper.variable_outputs[index];
            const double weight = edges * chances[erased];
            for (size_t p = 0; p < orders; p++) {
                const double at_lower = a[0][p] + share * (a[1][p] - a[0][p]);
                const double at_upper = b[0][p] + share * (b[1][p] - b[0][p]);
                to_checks[p] += weight * (at_lower + snr_share * (at_upper - at_lower));
            }
        }
    }

    deficits from_checks{};
    for (const auto [degree, edges] : code.rho)
        for (size_t p = 0; p < orders; p++)
            from_checks[p] += edges * (1 - integer_power(1 - to_checks[p], degree - 1));
    return { entropy_of(to_checks), entropy_of(from_checks) };
}

} // namespace gr::multiuser
