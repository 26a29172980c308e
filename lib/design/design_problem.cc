// SPDX-License-Identifier: GPL-3.0-or-later

#include "design/design_problem.h"

#include "design/search.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr double tolerance_db = 0.0005;

/*!
 * Nodes of degree 2 form cycles, which are codewords, once they outnumber the checks. A
 * longer code has longer cycles, and so can bear more.
 */
double degree_2_per_check(size_t length)
{
    return 0.55 + 0.035 * std::log2(static_cast<double>(length));
}

} // namespace

double candidate::sum_rate() const
{
    return std::accumulate(rates.begin(), rates.end(), 0.0);
}

design_problem::design_problem(const link_description& link,
                               std::vector<int> degrees,
                               int iterations,
                               bool seeks_rates,
                               std::vector<double> proportions)
    : d_degrees(std::move(degrees)),
      d_streams(link.streams()),
      d_proportions(std::move(proportions)),
      d_handicaps_db(link.receivers.size()),
      d_seeks_rates(seeks_rates),
      d_margin(exit_iteration::margin_for(iterations)),
      d_degree_2_per_check(degree_2_per_check(link.length))
{
    for (size_t r = 0; r < link.receivers.size(); r++)
        d_receivers.emplace_back(link, r);
}

std::vector<ensemble> design_problem::ensembles(const candidate& codes) const
{
    std::vector<ensemble> all;
    for (size_t m = 0; m < codes.rates.size(); m++) {
        degree_distribution lambda;
        for (size_t d = 0; d < d_degrees.size(); d++)
            lambda[d_degrees[d]] = codes.lambdas[m][d];
        all.emplace_back(lambda, degree_distribution(), codes.rates[m]);
    }
    return all;
}

double design_problem::degree_2_excess(const ensemble& code) const
{
    const ensemble::node_class& lowest = code.variables().back();
    double excess = lowest.degree() == 2 ? lowest.nodes : 0;
    for (const ensemble::node_class& checks : code.checks())
        excess -= d_degree_2_per_check * checks.nodes;
    return excess;
}

bool design_problem::works(const candidate& codes) const
{
    if (*std::max_element(codes.rates.begin(), codes.rates.end()) > most_rate)
        return false;
    const std::vector<ensemble> all = ensembles(codes);
    if (std::any_of(all.begin(), all.end(), [&](const ensemble& code) {
            return degree_2_excess(code) > 2e-3;
        }))
        return false;
    const auto decodes = by_receiver([&](size_t r) {
        const double snr_db = snr_db_at(r, codes.snr_db);
        return d_receivers[r].is_stable(snr_db, all) &&
               exit_iteration({ d_receivers[r], snr_db, all }, d_margin).converges();
    });
    return std::find(decodes.begin(), decodes.end(), false) == decodes.end();
}

candidate design_problem::pushed(candidate codes, double db) const
{
    if (d_seeks_rates)
        for (double& rate : codes.rates)
            rate *= std::pow(10.0, db / 10);
    else
        codes.snr_db -= db;
    return codes;
}

std::optional<candidate> design_problem::tightened(const candidate& codes,
                                                   double step_db) const
{
    const double farthest_db = 40 * step_db;
    const auto back_db = least_snr_db(
        [&](double db) { return db > farthest_db || works(pushed(codes, -db)); },
        0,
        step_db,
        tolerance_db);
    if (!back_db || *back_db > farthest_db)
        return std::nullopt;
    return pushed(codes, -*back_db);
}

double design_problem::score(const candidate& codes) const
{
    return d_seeks_rates ? 10 * std::log10(codes.sum_rate()) : -codes.snr_db;
}

} // namespace gr::multiuser
