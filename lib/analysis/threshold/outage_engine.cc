// SPDX-License-Identifier: GPL-3.0-or-later

// Thresholds under slow fading. A frame fails if its gains leave it below the threshold
// for those gains. So thresholds are found along a sample of directions in the space of
// gains, and the chance of falling short along each is known in closed form.

#include <gnuradio/multiuser/outage.h>

#include "analysis/limits/fading_directions.h"
#include "analysis/threshold/threshold_engine.h"
#include "analysis/threshold/threshold_obstacles.h"
#include "base/errors.h"
#include "base/parallel.h"

#include <boost/math/special_functions/gamma.hpp>

namespace gr::multiuser {
namespace {

constexpr size_t cases_by_exit = 128;
constexpr size_t cases_by_evolution = 24;
constexpr size_t stability_draws = 1024;

//! For each decoded message, the constant that frames exceed as often as the target
//! outage.
std::vector<double> rare_constants(const link_description& link,
                                   size_t receiver,
                                   double snr_db,
                                   const std::vector<ensemble>& codes)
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
        const double n = directions[d].gains;
        const double length_db =
            n == 0 ? 0 : 10 * std::log10(boost::math::gamma_p_inv(n, chance) / n);
        const exit_model model(link, receiver, all.state(d));
        for (size_t j = 0; j < samples.size(); j++)
            samples[j][d] = { model.bhattacharyya(
                                  j,
                                  all.heard().estimation.effective_db(snr_db) + length_db,
                                  codes[model.message(j)]),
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

//! \param given the ensembles by receiver; a receiver that is left out never decodes
outage_curve curve_with(const link_description& link,
                        const std::map<size_t, std::vector<ensemble>>& given,
                        threshold_method method,
                        const checkpoint_callback& checkpoint)
{
    const auto cases = critical_cases(
        link,
        outage_analysis::default_draws,
        method == threshold_method::exit ? cases_by_exit : cases_by_evolution);
    outage_curve curve{ std::vector<outage_curve::direction>(cases.size()) };
    for_each_in_parallel(cases.size(), [&](size_t k) {
        auto& one = curve.directions[k] = cases[k].direction;
        const double limit_db = std::exchange(one.snr_db, INFINITY);
        if (given.count(one.receiver) == 0)
            return;
        one.snr_db =
            !std::isfinite(limit_db)
                ? limit_db
                : make_density_engine(
                      link, one.receiver, method, cases[k].state, limit_db + 0.25)
                      ->threshold(given.at(one.receiver), checkpoint)
                      .value_or(INFINITY);
        if (one.snr_db < limit_db && has_redundant_checks(link, one.receiver))
            refuse_redundant_checks(link, one.receiver);
    });
    return curve;
}

class outage_engine : public threshold_engine
{
public:
    outage_engine(const link_description& link, size_t receiver, threshold_method method)
        : d_link(link),
          d_receiver(receiver),
          d_method(method)
    {
    }

    bool decodes(double snr_db,
                 const codes& given,
                 std::optional<int> /*iterations*/) const override
    {
        return threshold(given, {}).value_or(INFINITY) <= snr_db;
    }
    std::optional<double> threshold(const codes& given,
                                    const checkpoint_callback& checkpoint) const override
    {
        return curve_with(d_link, { { d_receiver, given } }, d_method, checkpoint)
            .least_snr_db(d_link.channel.target_outage, d_receiver);
    }
    std::vector<double> bhattacharyya(double snr_db, const codes& given) const override
    {
        return rare_constants(d_link, d_receiver, snr_db, given);
    }
    std::vector<exit_chart> charts(double /*snr_db*/,
                                   const codes& /*given*/) const override
    {
        refuse("{}: under slow fading each frame has an EXIT chart of its own",
               d_link.name);
    }

private:
    const link_description& d_link;
    size_t d_receiver;
    threshold_method d_method;
};

} // namespace

engine_ptr
make_outage_engine(const link_description& link, size_t receiver, threshold_method method)
{
    return std::make_unique<outage_engine>(link, receiver, method);
}

outage_curve word_error_curve(const link_description& link,
                              threshold_method method,
                              const std::function<void()>& checkpoint)
{
    std::map<size_t, std::vector<ensemble>> given;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        check_channel_has_threshold(link, r);
        if (evolves_means(link, r))
            make_mean_engine(link, r); // which refuses slow fading, and says why
        if (auto own = decoded_ensembles(link, r); !find_obstacle(link, r, own))
            given[r] = std::move(own);
    }
    return curve_with(link, given, method, checkpoint);
}

} // namespace gr::multiuser
