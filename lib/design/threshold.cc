// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/threshold.h>

#include "design/density_evolution.h"
#include "design/exit_iteration.h"
#include "design/search.h"

namespace gr::multiuser {
namespace {

constexpr size_t evolution_draws = 1 << 17;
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

} // namespace

std::vector<stability_condition> stability_conditions(const link_description& link,
                                                      double snr_db)
{
    check_snr_db(snr_db);
    std::vector<stability_condition> conditions;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        const exit_model model(link, r);
        for (size_t j = 0; j < model.size(); j++) {
            const size_t m = model.message(j);
            const double constant = model.bhattacharyya(j, snr_db);
            conditions.push_back(
                { r, m, constant, ensemble(link.messages[m]).error_growth(constant) });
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
                   exit_iteration({ model, snr_db, ensembles }).converges();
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
