// SPDX-License-Identifier: GPL-3.0-or-later

// Implements design_problem. A candidate is feasible if it limits its nodes of degree 2,
// meets the stability condition, and converges in EXIT analysis within the iteration
// budget.

#include "design/design_problem.h"

#include "analysis/limits/snr_search.h"
#include "base/parallel.h"
#include "code/construct/node_degrees.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr double tolerance_db = 0.0005;
constexpr double slow_tolerance_db = 0.006;
constexpr size_t cases_for_each_receiver = 24;
constexpr double hopeless_db = 200;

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
                               std::vector<int> degrees,
                               int iterations,
                               bool seeks_rates,
                               std::vector<double> proportions,
                               size_t draws)
    : d_degrees(std::move(degrees)),
      d_target_outage(link.channel.target_outage),
      d_streams(link.streams()),
      d_proportions(std::move(proportions)),
      d_seeks_rates(seeks_rates),
      d_margin(exit_iteration::margin_for(iterations))
{
    for (const message_spec& message : link.messages) {
        const size_t length = link.code_length(d_messages.size());
        d_messages.push_back({ length,
                               message.recipe ? message.recipe->root_blocks : 0,
                               message.inner_rate(),
                               degree_2_per_check(length, message.inner) });
    }
    if (link.channel.is_slow()) {
        for (const auto& [direction, state] :
             critical_cases(link, draws, cases_for_each_receiver)) {
            d_cases.directions.push_back(direction);
            d_models.emplace_back(link, direction.receiver, state);
        }
    } else {
        for (size_t r = 0; r < link.receivers.size(); r++)
            d_models.emplace_back(link, r);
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

bool design_problem::decodes(size_t model,
                             double snr_db,
                             const std::vector<ensemble>& codes) const
{
    return d_models[model].is_stable(snr_db, codes) &&
           exit_iteration({ d_models[model], snr_db, codes }, d_margin).converges();
}

bool design_problem::works(const candidate& codes) const
{
    for (size_t m = 0; m < codes.rates.size(); m++)
        if (code_rate(codes, m) > most_rate)
            return false;
    const std::vector<ensemble> all = ensembles(codes);
    std::atomic<bool> all_decode = limits_degree_2(all);
    for_each_in_parallel(d_models.size(), [&](size_t k) {
        if (all_decode && !decodes(k, codes.snr_db_of(k), all))
            all_decode = false;
    });
    return all_decode;
}

outage_curve design_problem::curve_of(const candidate& codes) const
{
    outage_curve curve = d_cases;
    for (size_t k = 0; is_slow() && k < codes.offsets_db.size(); k++)
        curve.directions[k].snr_db = codes.snr_db_of(k);
    return curve;
}

std::vector<double> design_problem::sensitivities(const candidate& codes) const
{
    std::vector<double> slopes;
    for (const auto& one : curve_of(codes).directions)
        slopes.push_back(one.gains == 0
                             ? (std::abs(one.snr_db - codes.snr_db) < 0.1 ? 1 : 0)
                             : one.weight * (one.probability(codes.snr_db - 0.1) -
                                             one.probability(codes.snr_db + 0.1)));
    const double total = std::accumulate(slopes.begin(), slopes.end(), 1e-300);
    for (double& slope : slopes)
        slope /= total;
    return slopes;
}

std::optional<candidate> design_problem::with_own_thresholds(candidate codes,
                                                             double step_db) const
{
    const std::vector<ensemble> all = ensembles(codes);
    if (!limits_degree_2(all))
        return std::nullopt;
    outage_curve curve = curve_of(codes);
    for_each_in_parallel(d_models.size(), [&](size_t k) {
        double& snr_db = curve.directions[k].snr_db;
        snr_db = least_snr_db([&](double db) { return decodes(k, db, all); },
                              std::min(snr_db, highest_snr_db),
                              step_db,
                              slow_tolerance_db)
                     .value_or(hopeless_db);
    });
    const auto snr_db = curve.least_snr_db(d_target_outage);
    if (!snr_db)
        return std::nullopt;
    codes.snr_db = *snr_db;
    codes.offsets_db.clear();
    for (const auto& one : curve.directions)
        codes.offsets_db.push_back(one.snr_db - *snr_db);
    return codes;
}

std::optional<candidate>
design_problem::reaching(double least_score, const candidate& codes, double step_db) const
{
    if (is_slow()) {
        auto tight = with_own_thresholds(codes, std::max(step_db, 2 * slow_tolerance_db));
        return tight && score(*tight) >= least_score ? tight : std::nullopt;
    }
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
    if (is_slow())
        return with_own_thresholds(codes, step_db);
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
