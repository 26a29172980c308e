// SPDX-License-Identifier: GPL-3.0-or-later

// Random searches over degree distributions. Perturbation is Algorithm 1 of
// Shakiba-Herfeh, Tanc and Duman, "LDPC code design for fading interference channels",
// IEEE Trans. Veh. Technol., 2019. Differential evolution (Storn and Price, J. Global
// Optim., 1997) is used as in Berlin and Tuninetti, "LDPC codes for fading Gaussian
// broadcast channels", IEEE Trans. Inf. Theory, 2005.
//
// A third search, which moves edges between degrees, serves root codes.

#include "base/random.h"
#include "design/design_problem.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

double normal(random_stream& random)
{
    const double radius = std::sqrt(-2 * std::log(random.uniform()));
    return radius * std::cos(2 * M_PI * random.uniform());
}

void clip(std::vector<double>& fractions)
{
    for (double& fraction : fractions)
        fraction = std::max(fraction, 0.0);
}

void add_multiple(std::vector<std::vector<double>>& sums,
                  double factor,
                  const std::vector<std::vector<double>>& terms)
{
    for (size_t m = 0; m < sums.size(); m++)
        for (size_t d = 0; d < sums[m].size(); d++)
            sums[m][d] += factor * terms[m][d];
}

//! Back to fractions that are not negative and add up to 1.
void repair(std::vector<double>& lambda)
{
    clip(lambda);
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
    constexpr double amplification = 0.5;

    random_stream random({ seed }, random_use::design);
    candidate best = start;
    std::vector<candidate> members(population, start);
    for (size_t i = 1; i < population && report(best); i++)
        members[i] =
            problem.tightened(perturbed(start, spread, random), 0.1).value_or(start);

    for (size_t turn = 0; turn < generations * population && report(best); turn++) {
        candidate& member = members[turn % population];
        candidate trial = member;
        trial.lambdas = best.lambdas;
        trial.low_checks = best.low_checks;
        for (const double sign : { 1, -1, 1, -1 }) {
            const candidate& other = members[random.below(population)];
            add_multiple(trial.lambdas, sign * amplification, other.lambdas);
            add_multiple(trial.low_checks, sign * amplification, other.low_checks);
        }
        std::for_each(trial.low_checks.begin(), trial.low_checks.end(), clip);
        std::for_each(trial.lambdas.begin(), trial.lambdas.end(), repair);
        replace_if_better(problem, member, trial, 0.001);
        if (problem.score(member) > problem.score(best))
            best = member;
    }
    return best;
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
