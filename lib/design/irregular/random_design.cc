// SPDX-License-Identifier: GPL-3.0-or-later

// Random searches over degree distributions. Perturbation is Algorithm 1 of
// Shakiba-Herfeh, Tanc and Duman, "LDPC code design for fading interference channels",
// IEEE Trans. Veh. Technol., 2019. Differential evolution (Storn and Price, J. Global
// Optim., 1997) is used as in Berlin and Tuninetti, "LDPC codes for fading Gaussian
// broadcast channels", IEEE Trans. Inf. Theory, 2005.
//
// A third search, which moves edges between degrees, serves root codes.

#include "design/differential_evolution.h"
#include "design/irregular/design_problem.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

double normal(random_stream& random)
{
    const double radius = std::sqrt(-2 * std::log(random.uniform()));
    return radius * std::cos(2 * M_PI * random.uniform());
}

//! Back to fractions that are not negative and add up to 1.
void repair(std::vector<double>& lambda)
{
    for (double& fraction : lambda)
        fraction = std::max(fraction, 0.0);
    const double total = std::accumulate(lambda.begin(), lambda.end(), 0.0);
    for (double& fraction : lambda)
        fraction = total > 0 ? fraction / total : 1 / static_cast<double>(lambda.size());
}

//! Moves each lambda in a random direction, by `distance`.
candidate perturbed(candidate codes, double distance, random_stream& random)
{
    for (auto& lambda : codes.lambdas) {
        const double deviation = distance / std::sqrt(static_cast<double>(lambda.size()));
        for (double& fraction : lambda)
            fraction += deviation * normal(random);
        repair(lambda);
    }
    for (auto& low : codes.low_checks)
        for (double& fraction : low)
            fraction = std::max(fraction + distance / 2 * normal(random), 0.0);
    return codes;
}

bool replace_if_better(const design_problem& problem,
                       candidate& holder,
                       const candidate& trial,
                       double gain_db)
{
    const auto better = problem.reaching(problem.score(holder) + gain_db, trial, 0.02);
    holder = better.value_or(holder);
    return better.has_value();
}

//! A candidate in differential evolution. Its genes are all of its edge fractions.
struct evolving_codes {
    candidate codes;
    double cost = 0;
    std::vector<double> genes = {};

    template <typename Action>
    void for_each_fraction(const Action& action)
    {
        for (auto* lists : { &codes.lambdas, &codes.low_checks })
            for (auto& fractions : *lists)
                std::for_each(fractions.begin(), fractions.end(), action);
    }
};

} // namespace

candidate optimise_by_perturbation(const design_problem& problem,
                                   candidate start,
                                   uint64_t seed,
                                   const improvement_callback& report)
{
    // The paper's step and patience. Its gain of 0.5% in rate is 0.02 dB.
    const double distance = std::sqrt(0.005);
    constexpr int patience = 1000;
    constexpr double gain_db = 0.02;

    random_stream random({ seed }, random_use::design);
    candidate best = std::move(start);
    for (int failures = 0; failures < patience && report(best); failures++)
        if (replace_if_better(problem, best, perturbed(best, distance, random), gain_db))
            failures = -1;
    return best;
}

candidate optimise_by_evolution(const design_problem& problem,
                                const candidate& start,
                                uint64_t seed,
                                const improvement_callback& report)
{
    constexpr size_t population = 40;
    constexpr int generations = 150;
    constexpr double spread = 0.15;

    const auto member_of = [&](const candidate& codes) {
        evolving_codes member{ codes, -problem.score(codes) };
        member.for_each_fraction(
            [&](double fraction) { member.genes.push_back(fraction); });
        return member;
    };
    random_stream random({ seed }, random_use::design);
    std::vector members(population, member_of(start));
    for (size_t i = 1; i < population && report(start); i++)
        members[i] = member_of(
            problem.tightened(perturbed(start, spread, random), 0.1).value_or(start));

    candidate best = start;
    const auto select = [&](auto& holders, auto& trials) {
        for (size_t i = 0; i < population && report(best); i++) {
            auto gene = trials[i].genes.begin();
            trials[i].for_each_fraction([&](double& fraction) { fraction = *gene++; });
            std::for_each(
                trials[i].codes.lambdas.begin(), trials[i].codes.lambdas.end(), repair);
            if (replace_if_better(problem, holders[i].codes, trials[i].codes, 0.001))
                holders[i] = member_of(holders[i].codes);
            if (-holders[i].cost > problem.score(best))
                best = holders[i].codes;
        }
    };
    return evolve(members,
                  generations,
                  random,
                  select,
                  [&](auto& leader) { return report(leader.codes); })
        .codes;
}

candidate optimise_by_exchange(const design_problem& problem,
                               candidate start,
                               uint64_t seed,
                               const improvement_callback& report)
{
    constexpr int patience = 40;
    random_stream random({ seed }, random_use::design);
    const size_t degrees = problem.degrees().size();
    candidate best = std::move(start);
    for (const double reach : { 0.4, 0.2, 0.1, 0.05 }) {
        for (int failures = 0; failures < patience && report(best); failures++) {
            candidate trial = best;
            auto& lambda = trial.lambdas[random.below(trial.lambdas.size())];
            for (uint64_t moves = 1 + random.below(3); moves > 0; moves--) {
                double* side = &lambda[random.below(lambda.size() / degrees) * degrees];
                size_t from = random.below(degrees);
                while (side[from] == 0)
                    from = random.below(degrees);
                const double moved = std::min(side[from], reach * random.uniform());
                side[from] -= moved;
                side[random.below(degrees)] += moved;
            }
            if (replace_if_better(problem, best, trial, 0.003))
                failures = -1;
        }
    }
    return best;
}

} // namespace gr::multiuser
