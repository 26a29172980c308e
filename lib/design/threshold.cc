// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/threshold.h>

#include "design/density_evolution.h"
#include "design/exit_iteration.h"
#include "design/search.h"

namespace gr::multiuser {
namespace {

constexpr size_t evolution_draws = 1 << 16;
constexpr size_t chart_points = 100;
constexpr size_t chart_iterations = 2000;

//! By message. Those that the receiver does not decode need no code, and stay empty.
std::vector<ensemble> decoded_ensembles(const link_description& link, size_t receiver)
{
    std::vector<ensemble> ensembles(link.messages.size());
    for (const size_t m : link.receivers.at(receiver).decodes)
        ensembles[m] = ensemble(link.messages[m]);
    return ensembles;
}

void trace_path(const exit_model::transfer& transfer, exit_chart* charts)
{
    exit_model::entropies state(transfer.size(), 1);
    for (size_t i = 0;
         i<chart_iterations&& * std::max_element(state.begin(), state.end())>
             decoded_entropy;
         i++) {
        for (size_t j = 0; j < state.size(); j++) {
            const auto update = transfer.step(j, state);
            state[j] = update.from_checks;
            charts[j].path_from_variables.push_back(1 - update.from_variables);
            charts[j].path_from_checks.push_back(1 - update.from_checks);
        }
    }
}

} // namespace

std::vector<stability_condition> stability_conditions(const link_description& link,
                                                      double snr_db)
{
    check_snr_db(snr_db);
    std::vector<stability_condition> conditions;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        const exit_model model(link, r);
        for (size_t j = 0; j < model.size(); j++) {
            const size_t m = model.draws().messages()[j];
            const double constant = model.bhattacharyya(j, snr_db);
            conditions.push_back(
                { r, m, constant, constant * ensemble(link.messages[m]).error_growth() });
        }
    }
    return conditions;
}

std::optional<double> threshold_snr_db(const link_description& link,
                                       size_t receiver,
                                       threshold_method method,
                                       const std::function<void()>& checkpoint)
{
    const std::vector<ensemble> ensembles = decoded_ensembles(link, receiver);
    const exit_model model(link, receiver);
    const auto is_stable = [&](double snr_db) {
        if (checkpoint)
            checkpoint();
        return model.is_stable(snr_db, ensembles);
    };

    const auto by_exit = least_snr_db(
        [&](double snr_db) {
            return is_stable(snr_db) &&
                   exit_iteration(model.at(snr_db, ensembles)).converges();
        },
        0,
        2,
        0.002);
    if (method == threshold_method::exit || !by_exit)
        return by_exit;
    const channel_draws draws(link, receiver, evolution_draws);
    return least_snr_db(
        [&](double snr_db) {
            return is_stable(snr_db) && densities_converge(draws, ensembles, snr_db);
        },
        *by_exit,
        0.04,
        0.006);
}

std::vector<exit_chart> exit_charts(const link_description& link, double snr_db)
{
    check_snr_db(snr_db);
    std::vector<exit_chart> charts;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        const std::vector<ensemble> ensembles = decoded_ensembles(link, r);
        const exit_model model(link, r);
        const exit_iteration iteration(model.at(snr_db, ensembles));
        for (size_t j = 0; j < model.size(); j++) {
            exit_chart& chart = charts.emplace_back();
            chart.receiver = r;
            chart.message = model.draws().messages()[j];
            for (const auto& state : iteration.sweep(j, chart_points)) {
                const auto update = iteration.transfer().step(j, state);
                chart.into_variables.push_back(1 - state[j]);
                chart.from_variables.push_back(1 - update.from_variables);
                chart.from_checks.push_back(1 - update.from_checks);
            }
        }
        trace_path(iteration.transfer(), &charts[charts.size() - model.size()]);
    }
    return charts;
}

} // namespace gr::multiuser
