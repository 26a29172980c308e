// SPDX-License-Identifier: GPL-3.0-or-later

// Sequential linear programming. Decoding succeeds if each message makes progress at each
// of its entropies, with the other messages settled as far as they go. Those conditions
// are linearised in all degrees, rates and the SNR at once, the others' response
// included. So a step can give up something in one code for more in another, which taking
// turns cannot.

#include "analysis/limits/linear_program.h"
#include "analysis/limits/snr_search.h"
#include "base/parallel.h"
#include "design/irregular/design_problem.h"

#include <cmath>
#include <deque>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr double unbounded = linear_program::unbounded;
constexpr size_t sweep_points = 64;
constexpr size_t stalls_kept = 16; // for each model
constexpr double least_sensitivity = 1e-4;
constexpr double nudge = 1e-5;
constexpr int max_steps = 60;
constexpr int max_restarts = 3;
constexpr double least_gain_db = 0.002;

// How far a step may move a fraction of lambda.
constexpr double first_radius = 0.05;
constexpr double last_radius = 5e-4;

//! The unknowns in a row: each message's lambda, low checks and rate, and then the SNR.
//! Under slow fading, a change goes on with the models' offsets.
struct layout {
    size_t messages;
    size_t degrees;
    size_t checks; //!< 0 if all codes have even ones

    size_t lambda(size_t m, size_t d) const { return m * (degrees + checks + 1) + d; }
    size_t check(size_t m, size_t d) const { return lambda(m, degrees + d); }
    size_t rate(size_t m) const { return check(m, checks); }
    size_t snr() const { return lambda(messages, 0); }
    size_t size() const { return snr() + 1; }

    candidate moved(candidate codes, const std::vector<double>& change) const
    {
        for (size_t m = 0; m < messages; m++) {
            auto& fractions = codes.lambdas[m];
            for (size_t d = 0; d < degrees; d++)
                fractions[d] = fractions[d] + change[lambda(m, d)] < 1e-9
                                   ? 0
                                   : fractions[d] + change[lambda(m, d)];
            const double total = std::accumulate(fractions.begin(), fractions.end(), 0.0);
            for (double& fraction : fractions)
                fraction /= total;
            for (size_t d = 0; checks > 0 && d < codes.low_checks[m].size(); d++)
                codes.low_checks[m][d] =
                    std::max(codes.low_checks[m][d] + change[check(m, d)], 0.0);
            codes.rates[m] += change[rate(m)];
        }
        codes.snr_db += change[snr()];
        for (size_t k = 0; size() + k < change.size(); k++)
            codes.offsets_db[k] += change[size() + k];
        return codes;
    }
};

//! value + gradient . change <= 0
struct condition {
    double value;
    std::vector<double> gradient;
    std::optional<size_t> model = {};
};

/*!
 * How much each signal's next entropy matters to the held one's, once the others have
 * settled again: w = e_held + w J, with J the Jacobian between the signals that move.
 */
std::vector<double> influences(const exit_iteration& iteration,
                               size_t held,
                               const exit_iteration::entropies& state)
{
    const size_t size = state.size();
    std::vector<std::vector<double>> jacobian(size, std::vector<double>(size));
    for (size_t j = 0; j < size; j++) {
        if (j == held || state[j] == 0 || iteration.next(j, state) > state[j] + 1e-4)
            continue;
        auto nudged = state;
        nudged[j] -= nudge;
        for (size_t i = 0; i < size; i++)
            jacobian[j][i] =
                (iteration.next(i, state) - iteration.next(i, nudged)) / nudge;
    }

    // A series that is cut short stays finite where another signal is about to break
    // through.
    constexpr int terms = 200;
    std::vector<double> weights(size);
    weights[held] = 1;
    for (int term = 0; term < terms; term++)
        for (size_t j = 0; j < size; j++)
            if (j != held)
                weights[j] = std::min(
                    std::inner_product(
                        weights.begin(), weights.end(), jacobian[j].begin(), 0.0),
                    1e4);
    return weights;
}

//! The entropies at which progress is asked for. Narrow places lie between any fixed
//! ones, so those where candidates have lately stalled are added.
class watch_list
{
public:
    explicit watch_list(size_t models) : d_stalls(models) {}

    exit_iteration::levels levels(size_t model, size_t signal) const
    {
        auto all = exit_iteration::even_levels(d_stalls.size() > 8 ? sweep_points / 2
                                                                   : sweep_points);
        for (const auto& state : d_stalls[model])
            if (state[signal] > 0)
                all.insert(state[signal]);
        return all;
    }

    void add_stalls(const design_problem& problem, const candidate& codes)
    {
        const std::vector<ensemble> ensembles = problem.ensembles(codes);
        for_each_in_parallel(d_stalls.size(), [&](size_t k) {
            const exit_iteration iteration(
                { problem.model(k),
                  std::min(codes.snr_db_of(k), codes.snr_db + search_reach_db),
                  ensembles },
                problem.margin());
            auto state = iteration.start();
            iteration.settle(state);
            if (!iteration.is_decoded(state))
                d_stalls[k].push_back(state);
            if (d_stalls[k].size() > stalls_kept)
                d_stalls[k].pop_front();
        });
    }

private:
    std::vector<std::deque<exit_iteration::entropies>> d_stalls; //!< by model
};

//! A candidate's conditions, with gradients from nudging each unknown in turn.
class linearisation
{
public:
    linearisation(const design_problem& problem,
                  const layout& unknowns,
                  const candidate& codes,
                  const watch_list& watched)
    {
        for (size_t i = 0; i <= unknowns.size(); i++) {
            std::vector<double> change(unknowns.size());
            if (i < unknowns.size()) // the last variant is the candidate itself
                change[i] = nudge;
            const candidate nudged = unknowns.moved(codes, change);
            d_variants.push_back({ nudged, problem.ensembles(nudged) });
        }

        for (size_t m = 0; m < unknowns.messages; m++)
            d_conditions.push_back(at_most(0, 1, [&](size_t v) {
                return problem.degree_2_excess(m, d_variants[v].codes[m]);
            }));

        const std::vector<double> sensitivities = problem.sensitivities(codes);
        std::vector<std::vector<condition>> by_model(problem.models());
        for_each_in_parallel(by_model.size(), [&](size_t k) {
            if (k < sensitivities.size() && sensitivities[k] < least_sensitivity)
                return;
            add_stability(by_model[k], problem, k);
            add_progress(by_model[k], problem, k, watched);
        });
        for (size_t k = 0; k < by_model.size(); k++)
            for (condition& one : by_model[k])
                d_conditions.emplace_back(std::move(one)).model = k;
    }

    const std::vector<condition>& conditions() const { return d_conditions; }

private:
    struct variant {
        candidate numbers;
        std::vector<ensemble> codes;
    };

    //! The condition of(variant) - limit <= 0, divided by `scale`.
    template <typename Function>
    condition at_most(double limit, double scale, const Function& of) const
    {
        const size_t unknowns = d_variants.size() - 1;
        const double base = of(unknowns);
        condition made{ (base - limit) / scale, {} };
        for (size_t i = 0; i < unknowns; i++)
            made.gradient.push_back((of(i) - base) / nudge / scale);
        return made;
    }

    void add_stability(std::vector<condition>& conditions,
                       const design_problem& problem,
                       size_t k) const
    {
        const exit_model& model = problem.model(k);
        for (size_t j = 0; j < model.size(); j++)
            if (model.is_required(j))
                conditions.push_back(at_most(1, 1, [&](size_t v) {
                    const ensemble& code = d_variants[v].codes[model.message(j)];
                    return code.error_growth(
                        model.bhattacharyya(j, d_variants[v].numbers.snr_db_of(k), code));
                }));
    }

    void add_progress(std::vector<condition>& conditions,
                      const design_problem& problem,
                      size_t k,
                      const watch_list& watched) const
    {
        const exit_model& model = problem.model(k);
        std::vector<exit_iteration> iterations;
        for (const variant& one : d_variants)
            iterations.emplace_back(
                exit_transfer(model, one.numbers.snr_db_of(k), one.codes),
                problem.margin());
        const exit_iteration& base = iterations.back();

        for (size_t held = 0; held < model.size(); held++) {
            if (!model.is_required(held))
                continue;
            for (const auto& state : base.sweep(held, watched.levels(k, held))) {
                const std::vector<double> weights = influences(base, held, state);
                const auto weighted_next = [&](size_t v) {
                    double sum = 0;
                    for (size_t j = 0; j < weights.size(); j++)
                        sum += weights[j] == 0
                                   ? 0
                                   : weights[j] * iterations[v].next(j, state);
                    return sum;
                };
                const double progress = state[held] - base.next(held, state);
                conditions.push_back(
                    at_most(weighted_next(iterations.size() - 1) + progress,
                            std::inner_product(
                                weights.begin(), weights.end(), state.begin(), 0.0),
                            weighted_next));
            }
        }
    }

    std::vector<variant> d_variants;
    std::vector<condition> d_conditions;
};

void keep_proportions(linear_program& program,
                      const design_problem& problem,
                      const layout& unknowns,
                      const candidate& codes)
{
    const size_t scale = program.add_variable(0, unbounded);
    for (size_t s = 0; s < problem.streams().size(); s++) {
        std::vector<double> weights(scale + 1);
        weights[scale] = -problem.proportions()[s];
        double rate = 0;
        for (const size_t m : problem.streams()[s].messages) {
            weights[unknowns.rate(m)] = problem.streams()[s].share_of(m);
            rate += weights[unknowns.rate(m)] * codes.rates[m];
        }
        program.add_constraint(weights, -rate, -rate);
    }
}

//! They may move in any way that leaves the outage as it is.
void add_offsets(linear_program& program,
                 const layout& unknowns,
                 const std::vector<double>& sensitivities)
{
    std::vector<double> weights(unknowns.size());
    for (const double sensitivity : sensitivities) {
        const double reach = sensitivity < least_sensitivity ? 0 : 2;
        program.add_variable(-reach, reach);
        weights.push_back(sensitivity);
    }
    if (!sensitivities.empty())
        program.add_constraint(weights, 0, 0);
}

std::optional<std::vector<double>> best_change(const design_problem& problem,
                                               const layout& unknowns,
                                               const candidate& codes,
                                               const linearisation& model,
                                               double radius)
{
    linear_program program;
    const double rate_radius = problem.seeks_rates() ? radius / 2 : 0;
    for (size_t m = 0; m < unknowns.messages; m++) {
        std::vector<double> sum(unknowns.size());
        for (const double fraction : codes.lambdas[m])
            sum[program.add_variable(-std::min(fraction, radius), radius)] = 1;
        program.add_constraint(sum, 0, 0);
        for (size_t d = 0; d < unknowns.checks; d++) {
            const std::vector<double>& low = codes.low_checks[m];
            program.add_variable(low.empty() ? 0 : -std::min(low[d], radius),
                                 low.empty() ? 0 : radius);
        }
        program.add_variable(
            std::clamp(design_problem::least_rate - codes.rates[m], -rate_radius, 0.0),
            rate_radius,
            1);
    }
    const double snr_radius = problem.seeks_rates() ? 0 : 1;
    program.add_variable(-snr_radius, snr_radius, -1);
    if (problem.seeks_rates() && !problem.proportions().empty())
        keep_proportions(program, problem, unknowns, codes);

    const std::vector<double> sensitivities = problem.sensitivities(codes);
    add_offsets(program, unknowns, sensitivities);

    for (const condition& one : model.conditions()) {
        std::vector<double> weights = one.gradient;
        if (one.model && *one.model < sensitivities.size()) {
            weights.resize(unknowns.size() + *one.model + 1);
            weights.back() = one.gradient[unknowns.snr()];
        }
        program.add_constraint(weights, -unbounded, -std::min(one.value, 0.0));
    }
    auto change = program.maximise();
    if (change)
        change->resize(unknowns.size() + sensitivities.size());
    return change;
}

//! Takes steps within a radius, which grows while they pay and shrinks when they do not.
candidate descend(const design_problem& problem,
                  candidate best,
                  double radius,
                  const improvement_callback& report)
{
    const layout unknowns{ best.rates.size(),
                           problem.degrees().size(),
                           best.low_checks.empty() ? 0 : low_check_degrees.size() };
    watch_list watched(problem.models());
    for (int step = 0; step < max_steps && radius > last_radius && report(best); step++) {
        watched.add_stalls(problem, problem.pushed(best, problem.resolution_db()));
        const linearisation model(problem, unknowns, best, watched);
        const auto change = best_change(problem, unknowns, best, model, radius);
        if (!change)
            break;
        const candidate planned = unknowns.moved(best, *change);
        const double promise_db = problem.score(planned) - problem.score(best);
        if (promise_db < least_gain_db)
            break;
        watched.add_stalls(problem, problem.pushed(planned, -promise_db / 4));
        if (const auto better = problem.reaching(
                problem.score(best) + 0.1 * least_gain_db, planned, promise_db)) {
            best = *better;
            radius = std::min(1.5 * radius, 2 * first_radius);
        } else {
            radius /= 1.5;
        }
    }
    return best;
}

} // namespace

candidate optimise_by_linear_programs(const design_problem& problem,
                                      candidate start,
                                      const improvement_callback& report)
{
    // Where a message is about to break through, the radius can shrink before its time.
    candidate best = descend(problem, std::move(start), first_radius, report);
    for (int restart = 0; restart < max_restarts; restart++) {
        const double before = problem.score(best);
        best = descend(problem, best, first_radius / 4, report);
        if (problem.score(best) < before + 2 * least_gain_db)
            break;
    }
    return best;
}

} // namespace gr::multiuser
