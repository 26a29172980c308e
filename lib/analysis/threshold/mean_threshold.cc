// SPDX-License-Identifier: GPL-3.0-or-later

// The parts of threshold.h that rest on mean_evolution: thresholds, EXIT charts and the
// decoding wave of IDMA links.

#include <gnuradio/multiuser/channel_model.h>

#include "analysis/ensemble/gaussian_llr.h"
#include "analysis/limits/snr_search.h"
#include "analysis/threshold/mean_evolution.h"
#include "analysis/threshold/threshold_engine.h"
#include "model/names.h"

#include <cmath>

namespace gr::multiuser {
namespace {

constexpr double mean_tolerance_db = 0.004;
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
    check_analysed_snr_db(snr_db);
    evolution.start(snr_db);
    double change = 1;
    for (size_t i = 0;
         i < most_drawn_iterations && change > 1e-7 && !evolution.is_decoded();
         i++) {
        change = evolution.iterate();
        look();
    }
}

class mean_engine : public threshold_engine
{
public:
    mean_engine(const link_description& link, size_t receiver, double most_growth)
        : d_link(link),
          d_receiver(receiver),
          d_most_growth(most_growth),
          d_evolution(link, receiver, true)
    {
    }

    bool decodes(double snr_db,
                 const codes& given,
                 std::optional<int> iterations) const override
    {
        mean_evolution evolution = with(given);
        if (!iterations)
            return evolution.converges(snr_db);
        for (const size_t g : decoded_groups(evolution))
            if (given[evolution.groups()[g].messages.front()].error_growth(
                    evolution.bhattacharyya(g, snr_db)) > d_most_growth)
                return false;
        // A layered iteration does the work of two flooding ones.
        return evolution.converges(snr_db, 2 * static_cast<size_t>(*iterations));
    }

    std::optional<double> threshold(const codes& given,
                                    const checkpoint_callback& checkpoint) const override
    {
        return search(
            given, checkpoint, usual_snr_db(d_link, d_receiver), 2, mean_tolerance_db);
    }

    std::vector<double> bhattacharyya(double snr_db,
                                      const codes& /*given*/) const override
    {
        std::vector<double> constants;
        for (const size_t m : d_link.receivers[d_receiver].decodes)
            for (size_t g = 0; g < d_evolution.groups().size(); g++)
                if (contains(d_evolution.groups()[g].messages, m))
                    constants.push_back(d_evolution.bhattacharyya(g, snr_db));
        return constants;
    }

    // The curves are those of the uncoupled code. A coupled code's path passes where they
    // cross, since its neighbours help it.
    std::vector<exit_chart> charts(double snr_db, const codes& given) const override
    {
        mean_evolution uncoupled(d_link, d_receiver, false);
        const std::vector<size_t> groups = decoded_groups(uncoupled);
        std::vector<exit_chart> charts(groups.size());
        uncoupled.start(snr_db);
        for (size_t i = 0; i < mean_chart_points; i++) {
            const double mean =
                30 * std::pow(static_cast<double>(i) / mean_chart_points, 3);
            uncoupled.hold_checks(mean);
            for (size_t j = 0; j < groups.size(); j++) {
                const auto [from_variables, from_checks] =
                    uncoupled.informations(groups[j]);
                charts[j].into_variables.push_back(1 - entropy_left(mean));
                charts[j].from_variables.push_back(from_variables);
                charts[j].from_checks.push_back(from_checks);
            }
        }

        mean_evolution evolution = with(given);
        follow(evolution, snr_db, [&] {
            for (size_t j = 0; j < groups.size(); j++) {
                const auto [from_variables, from_checks] =
                    evolution.informations(groups[j]);
                charts[j].message = evolution.groups()[groups[j]].messages.front();
                charts[j].path_from_variables.push_back(from_variables);
                charts[j].path_from_checks.push_back(from_checks);
            }
        });
        return charts;
    }

private:
    //! Users that are alike take the code of the first of them.
    mean_evolution with(const codes& given) const
    {
        mean_evolution evolution = d_evolution;
        for (auto& group : evolution.groups())
            if (group.code)
                group.code = given[group.messages.front()];
        return evolution;
    }

    const link_description& d_link;
    size_t d_receiver;
    double d_most_growth;
    mean_evolution d_evolution;
};

} // namespace

bool evolves_means(const link_description& link, size_t receiver)
{
    const receiver_spec& spec = link.receivers.at(receiver);
    const std::vector<size_t> heard = link.heard_by(receiver);
    const auto has_one_bit_per_axis = [&](size_t m) {
        return !link.messages[m].modulation || link.messages[m].points().name() == "qpsk";
    };
    if (link.channel.antennas_at(receiver) > 1 ||
        spec.schedule() != schedule_kind::joint ||
        !std::all_of(heard.begin(), heard.end(), has_one_bit_per_axis))
        return false;
    return spec.detector == detector_kind::gaussian ||
           (spec.detector == detector_kind::mmse &&
            spec.decodes.size() > exit_model::max_decoded) ||
           std::any_of(spec.decodes.begin(), spec.decodes.end(), [&](size_t m) {
               return link.messages[m].repeat() > 1;
           });
}

engine_ptr
make_mean_engine(const link_description& link, size_t receiver, double most_growth)
{
    return std::make_unique<mean_engine>(link, receiver, most_growth);
}

std::optional<double> uncoupled_threshold_snr_db(const link_description& link,
                                                 size_t receiver)
{
    mean_evolution evolution(link, receiver, false);
    return least_snr_db([&](double snr_db) { return evolution.converges(snr_db); },
                        usual_snr_db(link, receiver),
                        2,
                        mean_tolerance_db);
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
