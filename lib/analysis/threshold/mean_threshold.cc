// SPDX-License-Identifier: GPL-3.0-or-later

// The parts of threshold.h that rest on mean_evolution: thresholds, EXIT charts and the
// decoding wave of IDMA links.

#include <gnuradio/multiuser/channel_model.h>

#include "analysis/ensemble/gaussian_llr.h"
#include "analysis/limits/snr_search.h"
#include "analysis/threshold/mean_evolution.h"
#include "base/errors.h"

#include <cmath>

namespace gr::multiuser {
namespace {

constexpr size_t mean_chart_points = 100;
constexpr size_t most_drawn_iterations = 3000;

std::vector<size_t> decoded_groups(const mean_evolution& evolution)
{
    std::vector<size_t> decoded;
    for (size_t g = 0; g < evolution.groups().size(); g++)
        if (evolution.groups()[g].code)
            decoded.push_back(g);
    return decoded;
}

//! Calls `look` after each iteration, until it has decoded or is stuck.
template <typename Look>
void follow(mean_evolution& evolution, double snr_db, const Look& look)
{
    check_snr_db(snr_db);
    evolution.start(snr_db);
    double change = 1;
    for (size_t i = 0;
         i < most_drawn_iterations && change > 1e-7 && !evolution.is_decoded();
         i++) {
        change = evolution.iterate();
        look();
    }
}

} // namespace

bool evolves_means(const link_description& link, size_t receiver)
{
    const receiver_spec& spec = link.receivers.at(receiver);
    return spec.detector == detector_kind::gaussian ||
           std::any_of(spec.decodes.begin(), spec.decodes.end(), [&](size_t m) {
               return link.messages[m].repeat() > 1;
           });
}

std::optional<double> mean_threshold_snr_db(mean_evolution& evolution,
                                            const std::function<void()>& checkpoint,
                                            double tolerance_db)
{
    return least_snr_db(
        [&](double snr_db) {
            if (checkpoint)
                checkpoint();
            return evolution.converges(snr_db);
        },
        0,
        2,
        tolerance_db);
}

std::optional<double> uncoupled_threshold_snr_db(const link_description& link,
                                                 size_t receiver)
{
    mean_evolution evolution(link, receiver, false);
    return mean_threshold_snr_db(evolution, {});
}

// The curves are those of the uncoupled code. A coupled code's path passes where they
// cross, since its neighbours help it.
std::vector<exit_chart>
mean_exit_charts(const link_description& link, size_t receiver, double snr_db)
{
    mean_evolution uncoupled(link, receiver, false);
    const std::vector<size_t> groups = decoded_groups(uncoupled);
    std::vector<exit_chart> charts(groups.size());
    uncoupled.start(snr_db);
    for (size_t i = 0; i < mean_chart_points; i++) {
        const double mean = 30 * std::pow(static_cast<double>(i) / mean_chart_points, 3);
        uncoupled.hold_checks(mean);
        for (size_t j = 0; j < groups.size(); j++) {
            const auto [from_variables, from_checks] = uncoupled.informations(groups[j]);
            charts[j].into_variables.push_back(1 - entropy_left(mean));
            charts[j].from_variables.push_back(from_variables);
            charts[j].from_checks.push_back(from_checks);
        }
    }

    mean_evolution evolution(link, receiver, true);
    follow(evolution, snr_db, [&] {
        for (size_t j = 0; j < groups.size(); j++) {
            const auto [from_variables, from_checks] = evolution.informations(groups[j]);
            charts[j].receiver = receiver;
            charts[j].message = evolution.groups()[groups[j]].messages.front();
            charts[j].path_from_variables.push_back(from_variables);
            charts[j].path_from_checks.push_back(from_checks);
        }
    });
    return charts;
}

std::vector<std::vector<double>>
decoding_wave(const link_description& link, size_t receiver, double snr_db)
{
    mean_evolution evolution(link, receiver, true);
    const auto& groups = evolution.groups();
    const size_t longest =
        std::max_element(groups.begin(),
                         groups.end(),
                         [](auto& a, auto& b) { return a.positions < b.positions; }) -
        groups.begin();
    if (groups[longest].positions == 1)
        refuse("{} decodes no coupled code, so it has no wave",
               link.receivers[receiver].place);
    std::vector<std::vector<double>> wave;
    follow(evolution, snr_db, [&] { wave.push_back(evolution.error_rates(longest)); });
    return wave;
}

} // namespace gr::multiuser
