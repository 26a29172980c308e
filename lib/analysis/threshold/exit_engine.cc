// SPDX-License-Identifier: GPL-3.0-or-later

// Thresholds and charts by EXIT analysis, and thresholds by density evolution (Richardson
// and Urbanke, 2001), whose search starts where EXIT analysis puts the threshold.

#include "analysis/threshold/density_evolution.h"
#include "analysis/threshold/exit_iteration.h"
#include "analysis/threshold/threshold_engine.h"

namespace gr::multiuser {
namespace {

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

class density_engine : public threshold_engine
{
public:
    density_engine(const link_description& link,
                   size_t receiver,
                   const fading_state& state,
                   std::optional<double> guess_db)
        : d_link(link),
          d_receiver(receiver),
          d_exit(link, receiver, state, guess_db),
          d_state(state)
    {
        if (!d_exit.model().is_measured())
            d_blocks = channel_draws::by_block(
                link, receiver, state.empty() ? 1 << 17 : 1 << 13, state);
    }

    //! It counts no iterations, so a budget is left to EXIT analysis.
    bool decodes(double snr_db,
                 const codes& given,
                 std::optional<int> iterations) const override
    {
        return (iterations ? d_exit.decodes(snr_db, given, iterations)
                           : d_exit.model().is_stable(snr_db, given)) &&
               (d_exit.model().is_measured()
                    ? probed_densities_converge(
                          d_link, d_receiver, d_state, given, snr_db)
                    : densities_converge(d_blocks, given, snr_db));
    }
    std::optional<double> threshold(const codes& given,
                                    const checkpoint_callback& checkpoint) const override
    {
        const auto by_exit = d_exit.threshold(given, checkpoint);
        const double scale = d_exit.coarseness();
        return by_exit ? search(given, checkpoint, *by_exit, 0.04 * scale, 0.006 * scale)
                       : by_exit;
    }
    std::vector<double> bhattacharyya(double snr_db, const codes& given) const override
    {
        return d_exit.bhattacharyya(snr_db, given);
    }
    std::vector<exit_chart> charts(double snr_db, const codes& given) const override
    {
        return d_exit.charts(snr_db, given);
    }

private:
    const link_description& d_link;
    size_t d_receiver;
    exit_engine d_exit;
    fading_state d_state;
    std::vector<channel_draws> d_blocks; //!< unless the detector is measured
};

} // namespace

bool exit_engine::decodes(double snr_db,
                          const codes& given,
                          std::optional<int> iterations) const
{
    const double margin = iterations ? exit_iteration::margin_for(*iterations) : 0;
    return d_model.is_stable(snr_db, given) &&
           exit_iteration({ d_model, snr_db, given }, margin).converges();
}

std::optional<double> exit_engine::threshold(const codes& given,
                                             const checkpoint_callback& checkpoint) const
{
    const double step_db = d_coarseness > 1 || d_model.is_measured() ? 0.25 : 2;
    return search(given, checkpoint, d_guess_db, step_db, 0.002 * d_coarseness);
}

std::vector<double> exit_engine::bhattacharyya(double snr_db, const codes& given) const
{
    std::vector<double> constants(d_model.size());
    for (size_t j = 0; j < constants.size(); j++)
        constants[j] = d_model.bhattacharyya(j, snr_db, given[d_model.message(j)]);
    return constants;
}

std::vector<exit_chart> exit_engine::charts(double snr_db, const codes& given) const
{
    const exit_iteration iteration({ d_model, snr_db, given });
    std::vector<exit_chart> made(d_model.size());
    trace_paths(iteration, made);
    for (size_t j = 0; j < made.size(); j++) {
        made[j].message = d_model.message(j);
        trace_curves(iteration, j, made[j]);
    }
    return made;
}

engine_ptr make_density_engine(const link_description& link,
                               size_t receiver,
                               threshold_method method,
                               const fading_state& state,
                               std::optional<double> guess_db)
{
    if (method == threshold_method::exit)
        return std::make_unique<exit_engine>(link, receiver, state, guess_db);
    return std::make_unique<density_engine>(link, receiver, state, guess_db);
}

} // namespace gr::multiuser
