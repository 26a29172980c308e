// SPDX-License-Identifier: GPL-3.0-or-later

// Implements search_degrees(). It sets starting distributions, raises the rates if those
// are sought, lowers the threshold, and then improves the receivers that have SNR to
// spare.

#include "design/irregular/degree_search.h"

#include "analysis/limits/snr_search.h"

#include <gnuradio/multiuser/limits.h>

#include "base/errors.h"
#include "code/construct/protograph.h"

#include <cmath>
#include <numeric>
#include <set>

namespace gr::multiuser {
namespace {

using optimiser = std::function<candidate(const candidate&)>;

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

void set_starting_degrees(candidate& start,
                          const link_description& link,
                          const design_problem& problem,
                          const irregular_options& family)
{
    for (size_t m = 0; m < start.rates.size(); m++) {
        std::vector<double>& lambda = start.lambdas.emplace_back(starting_lambda(
            problem.degrees(),
            std::min(problem.code_rate(start, m), design_problem::most_rate)));
        if (problem.root_blocks(m) > 0) {
            const std::vector<double> parity = lambda;
            lambda.insert(lambda.end(), parity.begin(), parity.end());
        }
        if (family.checks == check_degrees_rule::free ||
            (family.checks == check_degrees_rule::over_trellises &&
             link.messages[m].inner)) {
            start.low_checks.resize(start.rates.size());
            start.low_checks[m].resize(low_check_degrees.size());
            // A trellis tells little without priors, and only light checks answer that.
            start.low_checks[m][1] = link.messages[m].inner ? 0.3 : 0;
        }
    }
}

//! Leaves the problem seeking the threshold.
candidate raise_rates(design_problem& problem, candidate start, const optimiser& optimise)
{
    const auto is_near = [&] {
        const auto tight = problem.tightened(start, 1);
        return tight && tight->sum_rate() > 0.4 * start.sum_rate();
    };
    // Poor degrees need a certain SNR however low the rate is, so better them first.
    const double snr_db = start.snr_db;
    for (int round = 0; round < 6 && !is_near(); round++) {
        start = problem.pushed(start, -1);
        problem.set_seeks_rates(false);
        start = optimise(start);
        problem.set_seeks_rates(true);
        const double missing_db = std::exchange(start.snr_db, snr_db) - snr_db;
        if (missing_db <= 0)
            break;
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
    limits.reserve(link.receivers.size());
    for (size_t r = 0; r < link.receivers.size(); r++)
        limits.push_back(limit_snr_db(link.seen_by(r)).value_or(usual_snr_db(link, r)));
    const double highest = *std::max_element(limits.begin(), limits.end());
    for (double& limit : limits)
        limit = highest - limit;
    return limits;
}

//! Receivers that do not set the threshold still fail at a finite length. So this lowers
//! their own thresholds too, if the link's hardly rises for it.
candidate use_spare_snr(const candidate& best,
                        const std::vector<double>& spare,
                        const optimiser& optimise)
{
    for (const double share : { 0.8, 0.4 }) {
        std::vector<double> scaled_costs;
        scaled_costs.reserve(spare.size());
        for (const double db : spare)
            scaled_costs.push_back(share * std::min(db, 1.0));
        if (*std::max_element(scaled_costs.begin(), scaled_costs.end()) <
            least_handicap_db)
            break;
        candidate harder = best;
        for (const double db : scaled_costs)
            harder.offsets_db.push_back(-db);
        if (candidate found = optimise(harder);
            found.snr_db < best.snr_db + price_of_handicaps_db)
            return found;
    }
    return best;
}

bool shares_no_message(const std::vector<receiver_spec>& receivers)
{
    std::set<size_t> seen;
    for (const receiver_spec& receiver : receivers)
        for (const size_t m : receiver.decodes)
            if (!seen.insert(m).second)
                return false;
    return true;
}

//! Then each receiver's codes can have their own lowest threshold.
candidate optimise_apart(candidate best,
                         const std::vector<receiver_spec>& receivers,
                         const optimiser& optimise)
{
    constexpr double out_of_the_way_db = 3;
    for (size_t r = 0; r < receivers.size(); r++) {
        candidate alone = best;
        alone.offsets_db.assign(receivers.size(), out_of_the_way_db);
        alone.offsets_db[r] = 0;
        alone = optimise(alone);
        for (const size_t m : receivers[r].decodes) {
            best.lambdas[m] = alone.lambdas[m];
            if (!best.low_checks.empty())
                best.low_checks[m] = alone.low_checks[m];
        }
    }
    return best;
}

} // namespace

std::vector<double> rounded_down(std::vector<double> rates, const link_description& link)
{
    double least_steps = 256;
    for (size_t m = 0; m < rates.size(); m++)
        least_steps =
            std::max(least_steps, 24 * link.messages[m].inner_rate() / rates[m]);
    for (size_t m = 0; m < rates.size(); m++) {
        const size_t length = link.code_length(m);
        size_t lifting = std::gcd(length, ideal_lifting);
        while (lifting > 1 &&
               static_cast<double>(length) < least_steps * static_cast<double>(lifting))
            lifting /= 2;
        const double steps =
            static_cast<double>(link.length) / static_cast<double>(lifting);
        rates[m] = std::max(std::floor(rates[m] * steps), 1.0) / steps;
    }
    return rates;
}

candidate search_degrees(const link_description& link,
                         design_problem& problem,
                         candidate start,
                         const irregular_options& family,
                         design_run& run)
{
    set_starting_degrees(start, link, problem, family);
    bool has_roots = false;
    for (size_t m = 0; m < start.rates.size(); m++)
        has_roots = has_roots || problem.root_blocks(m) > 0;

    const auto report = [&](const candidate& best) {
        return run.report(best.snr_db, best.sum_rate());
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
        if (family.method == design_method::perturbation)
            return optimise_by_perturbation(problem, *tight, run.options.seed, report);
        if (family.method == design_method::evolution)
            return optimise_by_evolution(problem, *tight, run.options.seed, report);
        if (has_roots)
            return optimise_by_exchange(problem, *tight, run.options.seed, report);
        return optimise_by_linear_programs(problem, *tight, report);
    };

    if (problem.seeks_rates()) {
        start = raise_rates(problem, start, optimise);
        start.rates = rounded_down(start.rates, link);
    }
    candidate best = optimise(start);
    if (!run.goes_on || !best.offsets_db.empty() || has_roots ||
        family.method != design_method::linear)
        return best;
    if (link.receivers.size() > 1 && shares_no_message(link.receivers))
        return optimise_apart(best, link.receivers, optimise);
    return use_spare_snr(best, spare_db(link, best.rates), optimise);
}

} // namespace gr::multiuser
