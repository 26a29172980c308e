// SPDX-License-Identifier: GPL-3.0-or-later

// Implements threshold.h and outage.h. A threshold is found by bisection with EXIT
// analysis, and density evolution starts its own search from there. Under slow fading,
// each sampled direction of the gains has a threshold of its own.

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/limits.h>
#include <gnuradio/multiuser/outage.h>

#include "analysis/limits/fading_directions.h"
#include "analysis/limits/snr_search.h"
#include "analysis/threshold/density_evolution.h"
#include "analysis/threshold/exit_iteration.h"
#include "analysis/threshold/mean_evolution.h"
#include "analysis/threshold/threshold_obstacles.h"
#include "base/parallel.h"
#include "model/names.h"

#include <boost/math/special_functions/gamma.hpp>

namespace gr::multiuser {
namespace {

constexpr size_t evolution_draws = 1 << 17;

// Under slow fading, there are many thresholds to find, and their errors average out.
constexpr size_t slow_evolution_draws = 1 << 13;
constexpr size_t cases_by_exit = 128;
constexpr size_t cases_by_evolution = 24;
constexpr size_t stability_draws = 1024;

constexpr size_t chart_points = 100;
constexpr size_t chart_iterations = 2000;

//! The means over a signal's types of edges, as mutual informations.
void record(const std::vector<exit_transfer::update>& updates,
            std::vector<double>& from_variables,
            std::vector<double>& from_checks)
{
    from_variables.push_back(1);
    from_checks.push_back(1);
    for (const auto& update : updates) {
        from_variables.back() -=
            update.from_variables / static_cast<double>(updates.size());
        from_checks.back() -= update.from_checks / static_cast<double>(updates.size());
    }
}

void trace_paths(const exit_iteration& iteration, std::vector<exit_chart>& charts)
{
    const exit_transfer& transfer = iteration.transfer();
    auto state = iteration.start();
    for (size_t i = 0; i < chart_iterations && !iteration.is_decoded(state); i++) {
        for (size_t j = 0; j < charts.size(); j++) {
            const auto& updates = transfer.step(j, state);
            record(updates, charts[j].path_from_variables, charts[j].path_from_checks);
            for (size_t type = 0; type < updates.size(); type++)
                state[transfer.first_type(j) + type] = updates[type].from_checks;
        }
    }
}

void trace_curves(const exit_iteration& iteration, size_t signal, exit_chart& chart)
{
    const exit_transfer& transfer = iteration.transfer();
    if (transfer.code(signal).types() > 1) {
        // Several types of edges have no curves but the corners of their path.
        chart.from_variables = chart.path_from_variables;
        chart.from_checks = chart.path_from_checks;
        chart.into_variables = { 0 };
        chart.into_variables.insert(chart.into_variables.end(),
                                    chart.from_checks.begin(),
                                    chart.from_checks.end() - 1);
        return;
    }
    for (const auto& state :
         iteration.sweep(signal, exit_iteration::even_levels(chart_points))) {
        chart.into_variables.push_back(1 - state[transfer.first_type(signal)]);
        record(transfer.step(signal, state), chart.from_variables, chart.from_checks);
    }
}

std::optional<double> threshold_with(const link_description& link,
                                     size_t receiver,
                                     const std::vector<ensemble>& ensembles,
                                     const fading_state& state,
                                     double guess_db,
                                     threshold_method method,
                                     const std::function<void()>& checkpoint)
{
    const exit_model model(link, receiver, state);
    const auto is_stable = [&](double snr_db) {
        if (checkpoint)
            checkpoint();
        return model.is_stable(snr_db, ensembles);
    };
    const bool is_slow = !state.empty();
    const double coarseness = is_slow ? 4 : 1;

    const auto by_exit = least_snr_db(
        [&](double snr_db) {
            return is_stable(snr_db) &&
                   exit_iteration({ model, snr_db, ensembles }).converges();
        },
        guess_db,
        is_slow || model.is_measured() ? 0.25 : 2,
        0.002 * coarseness);
    if (method == threshold_method::exit || !by_exit)
        return by_exit;
    const auto blocks = channel_draws::by_block(
        link, receiver, is_slow ? slow_evolution_draws : evolution_draws, state);
    return least_snr_db(
        [&](double snr_db) {
            return is_stable(snr_db) &&
                   (model.is_measured()
                        ? probed_densities_converge(link, receiver, ensembles, snr_db)
                        : densities_converge(blocks, ensembles, snr_db));
        },
        *by_exit,
        0.04 * coarseness,
        0.006 * coarseness);
}

//! For each decoded message, the constant that frames exceed as often as the target
//! outage.
std::vector<double>
rare_constants(const link_description& link, size_t receiver, double snr_db)
{
    fading_directions all(link, receiver, stability_draws);
    const auto directions = all.limits(std::vector<double>(link.messages.size()));
    const double target = link.channel.target_outage;
    std::vector<std::vector<std::pair<double, double>>> samples(
        all.heard().decoded, decltype(samples)::value_type(directions.size()));
    for_each_in_parallel(directions.size(), [&](size_t d) {
        // The chance of a shorter length is drawn evenly on a log scale.
        const double span = std::log(100 / target);
        const double chance =
            std::exp(-span * std::fmod((static_cast<double>(d) + 0.5) * M_SQRT2, 1.0));
        const auto n = static_cast<double>(directions[d].gains);
        const double length_db =
            n == 0 ? 0 : 10 * std::log10(boost::math::gamma_p_inv(n, chance) / n);
        const exit_model model(link, receiver, all.state(d));
        for (size_t j = 0; j < samples.size(); j++)
            samples[j][d] = { model.bhattacharyya(j, snr_db + length_db),
                              directions[d].weight * (n == 0 ? 1 : span * chance) };
    });

    std::vector<double> constants;
    for (auto& own : samples) {
        std::sort(own.rbegin(), own.rend());
        double passed = 0;
        constants.push_back(
            std::find_if(own.begin(), own.end() - 1, [&](const auto& one) {
                return (passed += one.second) > target;
            })->first);
    }
    return constants;
}

std::vector<double>
bhattacharyya_constants(const link_description& link, size_t receiver, double snr_db)
{
    if (evolves_means(link, receiver)) {
        const mean_evolution evolution(link, receiver, false);
        std::vector<double> constants;
        for (const size_t m : link.receivers[receiver].decodes)
            for (size_t g = 0; g < evolution.groups().size(); g++)
                if (contains(evolution.groups()[g].messages, m))
                    constants.push_back(evolution.bhattacharyya(g, snr_db));
        return constants;
    }
    if (link.channel.is_slow())
        return rare_constants(link, receiver, snr_db);
    const exit_model model(link, receiver);
    std::vector<double> constants(model.size());
    for (size_t j = 0; j < constants.size(); j++)
        constants[j] = model.bhattacharyya(j, snr_db);
    return constants;
}

} // namespace

std::vector<stability_condition> stability_conditions(const link_description& link,
                                                      double snr_db)
{
    check_snr_db(snr_db);
    std::vector<stability_condition> conditions;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        const receiver_spec& receiver = link.receivers[r];
        const std::vector<double> constants = bhattacharyya_constants(link, r, snr_db);
        for (size_t j = 0; j < constants.size(); j++)
            if (const size_t m = receiver.decodes[j];
                !receiver.is_flexible || contains(receiver.wants, m))
                conditions.push_back(
                    { r, m, constants[j], ensemble(link, m).error_growth(constants[j]) });
    }
    return conditions;
}

outage_curve word_error_curve(const link_description& link,
                              threshold_method method,
                              const std::function<void()>& checkpoint)
{
    std::vector<std::vector<ensemble>> ensembles;
    std::vector<bool> is_hopeless;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        if (evolves_means(link, r))
            mean_evolution(link, r, false); // which says why not
        ensembles.push_back(decoded_ensembles(link, r));
        is_hopeless.push_back(find_obstacle(link, r, ensembles[r]).has_value());
    }
    const auto cases = critical_cases(
        link,
        outage_analysis::default_draws,
        method == threshold_method::exit ? cases_by_exit : cases_by_evolution);
    outage_curve curve{ std::vector<outage_curve::direction>(cases.size()) };
    for_each_in_parallel(cases.size(), [&](size_t k) {
        auto& one = curve.directions[k] = cases[k].direction;
        const double limit_db = one.snr_db;
        if (is_hopeless[one.receiver])
            one.snr_db = INFINITY;
        if (!std::isfinite(one.snr_db))
            return;
        one.snr_db = threshold_with(link,
                                    one.receiver,
                                    ensembles[one.receiver],
                                    cases[k].state,
                                    limit_db + 0.25,
                                    method,
                                    checkpoint)
                         .value_or(INFINITY);
        if (one.snr_db < limit_db && has_redundant_checks(link, one.receiver))
            refuse_redundant_checks(link, one.receiver);
    });
    return curve;
}

std::optional<double> threshold_snr_db(const link_description& link,
                                       size_t receiver,
                                       threshold_method method,
                                       const std::function<void()>& checkpoint)
{
    if (link.channel.is_slow())
        return word_error_curve(link, method, checkpoint)
            .least_snr_db(link.channel.target_outage, receiver);
    const std::vector<ensemble> ensembles = decoded_ensembles(link, receiver);
    std::optional<mean_evolution> evolution;
    if (evolves_means(link, receiver))
        evolution.emplace(link, receiver, true);
    if (find_obstacle(link, receiver, ensembles))
        return std::nullopt;
    const auto found =
        evolution ? mean_threshold_snr_db(*evolution, checkpoint)
                  : threshold_with(link, receiver, ensembles, {}, 0, method, checkpoint);
    if (found && has_redundant_checks(link, receiver) &&
        *found < limit_snr_db(link.seen_by(receiver)).value_or(INFINITY))
        refuse_redundant_checks(link, receiver);
    // The analysis lets a discrete channel go on improving where its flips end.
    const auto& discrete = link.channel.discrete;
    return discrete && found > discrete->noiseless_db(receiver) ? std::nullopt : found;
}

std::vector<exit_chart> exit_charts(const link_description& link, double snr_db)
{
    check_snr_db(snr_db);
    if (link.channel.is_slow())
        refuse("{}: under slow fading each frame has an EXIT chart of its own",
               link.name);
    std::vector<exit_chart> charts;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        if (evolves_means(link, r)) {
            const auto own = mean_exit_charts(link, r, snr_db);
            charts.insert(charts.end(), own.begin(), own.end());
            continue;
        }
        const std::vector<ensemble> ensembles = decoded_ensembles(link, r);
        const exit_model model(link, r);
        const exit_iteration iteration({ model, snr_db, ensembles });
        std::vector<exit_chart> own(model.size());
        trace_paths(iteration, own);
        for (size_t j = 0; j < own.size(); j++) {
            own[j].receiver = r;
            own[j].message = model.message(j);
            trace_curves(iteration, j, own[j]);
            charts.push_back(std::move(own[j]));
        }
    }
    return charts;
}

} // namespace gr::multiuser
