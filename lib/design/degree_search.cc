// SPDX-License-Identifier: GPL-3.0-or-later

#include "design/degree_search.h"

#include <gnuradio/multiuser/limits.h>

#include "base/errors.h"
#include "code/protograph.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

using optimiser = std::function<candidate(const candidate&)>;

constexpr size_t least_rate_steps = 256;
constexpr double least_handicap_db = 0.08;
constexpr double price_of_handicaps_db = 0.015;

//! Safely few nodes of degree 2, and a tenth of the other edges at the highest degree.
std::vector<double> starting_lambda(const std::vector<int>& degrees, double rate)
{
    const bool has_degree_2 = degrees.front() == 2;
    std::vector<double> lambda(degrees.size());
    lambda[has_degree_2 ? 1 : 0] += 0.9;
    lambda.back() += 0.1;
    if (has_degree_2) {
        const double other_nodes = 0.9 / degrees[1] + 0.1 / degrees.back();
        const double share = 0.6 * (1 - rate);
        lambda.front() = 2 * other_nodes * share / (1 - share);
    }
    const double total = std::accumulate(lambda.begin(), lambda.end(), 0.0);
    for (double& fraction : lambda)
        fraction /= total;
    return lambda;
}

void round_rates_down(candidate& codes, size_t length)
{
    // The step of a base matrix that leaves circulants of a good size, if there is one.
    size_t lifting = std::gcd(length, ideal_lifting);
    while (lifting > 1 && length / lifting < least_rate_steps)
        lifting /= 2;
    const double steps = static_cast<double>(length) / static_cast<double>(lifting);
    for (double& rate : codes.rates)
        rate = std::max(std::floor(rate * steps), 1.0) / steps;
}

//! Leaves the problem seeking the threshold.
candidate raise_rates(design_problem& problem, candidate start, const optimiser& optimise)
{
    if (!problem.tightened(start, 1)) {
        // Poor degrees need a certain SNR however low the rate is, so better them first.
        start = problem.pushed(start, -2);
        problem.set_seeks_rates(false);
        start.lambdas = optimise(start).lambdas;
        problem.set_seeks_rates(true);
    }
    candidate best = optimise(start);
    problem.set_seeks_rates(false);
    return best;
}

//! How far each receiver's own limit lies below the link's.
std::vector<double> spare_db(link_description link, const std::vector<double>& rates)
{
    for (size_t m = 0; m < rates.size(); m++)
        link.messages[m].rate = rates[m];
    std::vector<double> limits;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        link_description alone = link;
        alone.receivers = { link.receivers[r] };
        alone.channel.gains_db = { link.channel.gains_db[r] };
        limits.push_back(limit_snr_db(alone).value_or(0));
    }
    const double highest = *std::max_element(limits.begin(), limits.end());
    for (double& limit : limits)
        limit = highest - limit;
    return limits;
}

//! Receivers that do not set the threshold still fail at a finite length. So this lowers
//! their own thresholds too, if the link's hardly rises for it.
candidate use_spare_snr(design_problem& problem,
                        const candidate& best,
                        const std::vector<double>& spare,
                        const optimiser& optimise)
{
    for (const double share : { 0.8, 0.4 }) {
        std::vector<double> handicaps;
        for (const double db : spare)
            handicaps.push_back(share * std::min(db, 1.0));
        if (*std::max_element(handicaps.begin(), handicaps.end()) < least_handicap_db)
            break;
        problem.set_handicaps(handicaps);
        if (candidate found = optimise(best);
            found.snr_db < best.snr_db + price_of_handicaps_db)
            return found;
    }
    return best;
}

} // namespace

candidate search_degrees(const link_description& link,
                         design_problem& problem,
                         candidate start,
                         const design_options& options,
                         const design_progress& progress)
{
    bool goes_on = true;
    const auto report = [&](const candidate& best) {
        return goes_on = goes_on && (!progress || progress(best.snr_db, best.sum_rate()));
    };
    const optimiser optimise = [&](const candidate& from) {
        const auto tight = problem.tightened(from, 1);
        if (!tight && problem.seeks_rates())
            refuse("at {} dB a message is too weak for an LDPC code of any rate; raise "
                   "the SNR or its power, or leave it out",
                   from.snr_db);
        if (!tight)
            refuse("the starting codes decode at no SNR within 40 dB of the limit; lower "
                   "the rates, or allow more iterations");
        if (options.method == design_method::perturbation)
            return optimise_by_perturbation(problem, *tight, options.seed, report);
        if (options.method == design_method::evolution)
            return optimise_by_evolution(problem, *tight, options.seed, report);
        return optimise_by_linear_programs(problem, *tight, report);
    };

    for (const double rate : start.rates)
        start.lambdas.push_back(starting_lambda(problem.degrees(), rate));
    if (problem.seeks_rates()) {
        start = raise_rates(problem, start, optimise);
        round_rates_down(start, link.length);
    }
    candidate best = optimise(start);
    if (!goes_on || options.method != design_method::linear)
        return best;
    return use_spare_snr(problem, best, spare_db(link, best.rates), optimise);
}

} // namespace gr::multiuser
