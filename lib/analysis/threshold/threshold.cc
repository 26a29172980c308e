// SPDX-License-Identifier: GPL-3.0-or-later

// Thresholds, stability conditions and EXIT charts of a link. It picks the engine that
// suits each receiver, and checks the result against what information theory allows.

#include <gnuradio/multiuser/limits.h>
#include <gnuradio/multiuser/observation.h>

#include "analysis/limits/snr_search.h"
#include "analysis/threshold/threshold_engine.h"
#include "analysis/threshold/threshold_obstacles.h"
#include "model/names.h"

namespace gr::multiuser {
namespace {

engine_ptr make_engine(const link_description& link,
                       size_t receiver,
                       threshold_method method = threshold_method::exit)
{
    if (evolves_means(link, receiver))
        return make_mean_engine(link, receiver);
    if (link.channel.is_slow())
        return make_outage_engine(link, receiver, method);
    return make_density_engine(link, receiver, method);
}

} // namespace

std::optional<double> threshold_engine::search(const codes& given,
                                               const checkpoint_callback& checkpoint,
                                               double guess_db,
                                               double step_db,
                                               double tolerance_db) const
{
    const auto works = [&](double snr_db) {
        if (checkpoint)
            checkpoint();
        return decodes(snr_db, given, {});
    };
    return least_snr_db(works, guess_db, step_db, tolerance_db);
}

std::vector<stability_condition> stability_conditions(const link_description& link,
                                                      double snr_db)
{
    check_analysed_snr_db(snr_db);
    std::vector<stability_condition> conditions;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        const receiver_spec& receiver = link.receivers[r];
        const std::vector<ensemble> codes = decoded_ensembles(link, r);
        const std::vector<double> constants =
            make_engine(link, r)->bhattacharyya(snr_db, codes);
        for (size_t j = 0; j < constants.size(); j++)
            if (const size_t m = receiver.decodes[j];
                !receiver.is_flexible || contains(receiver.wants, m))
                conditions.push_back(
                    { r, m, constants[j], codes[m].error_growth(constants[j]) });
    }
    return conditions;
}

std::optional<double> threshold_snr_db(const link_description& link,
                                       size_t receiver,
                                       threshold_method method,
                                       const std::function<void()>& checkpoint)
{
    const std::vector<ensemble> ensembles = decoded_ensembles(link, receiver);
    const engine_ptr engine = make_engine(link, receiver, method);
    if (find_obstacle(link, receiver, ensembles))
        return std::nullopt;
    const auto found = engine->threshold(ensembles, checkpoint);
    if (found && has_redundant_checks(link, receiver) &&
        *found < limit_snr_db(link.seen_by(receiver)).value_or(INFINITY))
        refuse_redundant_checks(link, receiver);
    // The analysis lets a discrete channel go on improving where its flips end.
    const auto& discrete = link.channel.discrete;
    return discrete && found > discrete->noiseless_db(receiver) ? std::nullopt : found;
}

std::vector<exit_chart> exit_charts(const link_description& link, double snr_db)
{
    check_analysed_snr_db(snr_db);
    std::vector<exit_chart> charts;
    for (size_t r = 0; r < link.receivers.size(); r++)
        for (exit_chart& one :
             make_engine(link, r)->charts(snr_db, decoded_ensembles(link, r)))
            charts.emplace_back(std::move(one)).receiver = r;
    return charts;
}

load_point threshold_with_load(const link_description& link, size_t users, size_t repeat)
{
    const message_spec& own = link.messages.at(0);
    const std::vector<double>& gains = link.channel.gains_db.at(0);
    if (own.copy_of.empty() || link.receivers.size() > 1 ||
        std::count(gains.begin(), gains.end(), gains[0]) !=
            std::count_if(link.messages.begin(),
                          link.messages.end(),
                          [&](auto& one) { return one.copy_of == own.copy_of; }) ||
        gains.size() != link.messages.size())
        refuse(
            "{}: to vary the number of users, the link must have one receiver, and one "
            "transmitter with a `count`, one message and one gain",
            link.name);
    const auto ratio = [](size_t a, size_t b) {
        return static_cast<double>(a) / static_cast<double>(b);
    };
    const double rate = own.unterminated_rate().value_or(0) * ratio(own.repeat(), repeat);
    const std::string each = "transmitters.*.messages.*.";
    link_overrides changes{
        { "transmitters.*.count", std::to_string(users) },
        { each + "power", fmt::to_string(own.power * ratio(gains.size(), users)) },
        { each + "inner.repeat", std::to_string(repeat) },
        { "length", std::to_string(link.length / own.repeat() * repeat) }
    };
    if (!own.is_coupled())
        changes.emplace_back(each + "rate", fmt::to_string(rate));
    const auto loaded = link.with_overrides(changes);
    return { static_cast<double>(users) * rate,
             threshold_snr_db(loaded, 0, threshold_method::exit),
             unterminated_limit_snr_db(loaded) };
}

} // namespace gr::multiuser
