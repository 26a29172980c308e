// SPDX-License-Identifier: GPL-3.0-or-later

// Implements design_problem. A candidate is feasible if it limits its nodes of degree 2,
// meets the stability condition, and converges in EXIT analysis within the iteration
// budget.

#include "design/irregular/design_problem.h"

#include "analysis/limits/snr_search.h"
#include "base/parallel.h"
#include "code/construct/node_degrees.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr double tolerance_db = 0.0005;

//! A root code's parity parts are square, and must stay invertible.
constexpr double degree_2_per_root_check = 0.85;

/*!
 * Nodes of degree 2 form cycles, which are codewords, once they outnumber the checks. A
 * longer code has longer cycles, and so can bear more. So can one whose trellis spreads
 * each wrong bit over several outputs.
 */
double degree_2_per_check(size_t length, const inner_code::sptr& inner)
{
    const int spread = inner ? distances_of(inner->trellis()).free_distance : 1;
    return 0.55 + 0.035 * std::log2(static_cast<double>(length)) +
           0.05 * std::max(spread - 1, 0);
}

//! The low degrees with these shares of the edges, as far as they leave the other checks
//! a sensible degree.
degree_distribution check_distribution_for(const std::vector<double>& low,
                                           double checks_per_edge)
{
    const double highest = std::max(30.0, 2 / checks_per_edge);
    const double edges = std::accumulate(low.begin(), low.end(), 0.0);
    const double checks = std::inner_product(low.begin(),
                                             low.end(),
                                             low_check_degrees.begin(),
                                             0.0,
                                             std::plus<>(),
                                             std::divides<>());
    if (edges == 0 || 2 * checks_per_edge >= 1)
        return {};
    const double scale =
        std::min({ 1.0,
                   (highest * checks_per_edge - 1) / (highest * checks - edges),
                   (1 - 2 * checks_per_edge) / std::max(edges - 2 * checks, 1e-9) });
    const double rest = 1 - scale * edges;
    degree_distribution rho =
        even_degrees(std::max(rest / (checks_per_edge - scale * checks), 2.0));
    for (auto& [degree, fraction] : rho)
        fraction *= rest;
    for (size_t d = 0; d < low.size(); d++)
        rho[low_check_degrees[d]] += scale * low[d];
    return rho;
}

} // namespace

double candidate::sum_rate() const
{
    return std::accumulate(rates.begin(), rates.end(), 0.0);
}

design_problem::design_problem(const link_description& link,
                               goal sought,
                               std::vector<exit_engine> engines)
    : d_degrees(std::move(sought.degrees)),
      d_engines(std::move(engines)),
      d_streams(link.streams()),
      d_proportions(std::move(sought.proportions)),
      d_seeks_rates(sought.seeks_rates),
      d_iterations(sought.iterations)
{
    for (const message_spec& message : link.messages) {
        const size_t length = link.code_length(d_messages.size());
        d_messages.push_back({ length,
                               message.recipe ? message.recipe->root_blocks : 0,
                               message.inner_rate(),
                               degree_2_per_check(length, message.inner) });
    }
}

code_recipe design_problem::recipe(const candidate& codes, size_t message) const
{
    const auto distribution = [&](size_t first, int more_edges) {
        const double* fractions = &codes.lambdas[message][first];
        const double total =
            std::accumulate(fractions, fractions + d_degrees.size(), 0.0);
        degree_distribution lambda;
        for (size_t d = 0; d < d_degrees.size(); d++)
            if (fractions[d] > 0)
                lambda[d_degrees[d] + more_edges] = fractions[d] / total;
        return lambda.empty() ? degree_distribution{ { d_degrees.back(), 1 } } : lambda;
    };
    code_recipe made;
    made.rate = code_rate(codes, message);
    made.root_blocks = root_blocks(message);
    made.lambda = distribution(0, std::max(static_cast<int>(made.root_blocks) - 2, 0));
    if (made.root_blocks > 0)
        made.parity_lambda = distribution(d_degrees.size(), 0);
    else if (!codes.low_checks.empty())
        made.rho = check_distribution_for(codes.low_checks[message],
                                          (1 - *made.rate) / mean_degree(made.lambda));
    return made;
}

std::vector<ensemble> design_problem::ensembles(const candidate& codes) const
{
    std::vector<ensemble> all;
    for (size_t m = 0; m < codes.rates.size(); m++)
        all.emplace_back(recipe(codes, m), d_messages[m].length);
    return all;
}

double design_problem::degree_2_excess(size_t message, const ensemble& code) const
{
    double most = d_messages[message].degree_2_per_check;
    if (code.root_entropy() > 0)
        most = std::min(most, degree_2_per_root_check);
    double excess = 0;
    for (const ensemble::node_class& bits : code.variables())
        excess += bits.degree() == 2 ? bits.nodes : 0;
    for (const ensemble::node_class& checks : code.checks())
        excess -= most * checks.nodes;
    return excess;
}

bool design_problem::limits_degree_2(const std::vector<ensemble>& codes) const
{
    for (size_t m = 0; m < codes.size(); m++)
        if (degree_2_excess(m, codes[m]) >= 2e-3)
            return false;
    return true;
}

bool design_problem::works(const candidate& codes) const
{
    for (size_t m = 0; m < codes.rates.size(); m++)
        if (code_rate(codes, m) > most_rate)
            return false;
    const std::vector<ensemble> all = ensembles(codes);
    std::atomic<bool> all_decode = limits_degree_2(all);
    for_each_in_parallel(models(), [&](size_t k) {
        if (all_decode && !decodes(k, codes.snr_db_of(k), all))
            all_decode = false;
    });
    return all_decode;
}

std::optional<candidate>
design_problem::reaching(double least_score, const candidate& codes, double step_db) const
{
    // One run of the decoders refuses most candidates.
    const candidate just = pushed(codes, least_score - score(codes));
    if (!works(just))
        return std::nullopt;
    return tightened(just, step_db).value_or(just);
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
