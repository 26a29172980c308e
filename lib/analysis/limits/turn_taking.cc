// SPDX-License-Identifier: GPL-3.0-or-later

// Implements turn_taking. Powers and prices are all found by bisection, in dB.

#include "analysis/limits/turn_taking.h"

#include "analysis/limits/snr_search.h"
#include "model/names.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr int tangents_for_two = 24;

double as_ratio(double db) { return std::pow(10.0, db / 10); }

template <typename Test>
double least_db(const Test& works)
{
    const auto within_reach = [&](double db) {
        return db > -search_reach_db && works(db);
    };
    return least_snr_db(within_reach, 0, 4, 0.001).value_or(search_reach_db);
}

//! Of a function that first falls and then rises.
template <typename Function>
double lowest_point_db(const Function& value)
{
    constexpr double step_db = 0.02;
    return least_db(
        [&](double db) { return value(db + step_db) >= value(db - step_db); });
}

} // namespace

turn_taking::turn_taking(const link_description& link, scheme use)
    : d_may_boost(use == scheme::turns),
      d_usual_db(usual_snr_db(link)),
      d_streams(link.transmitters.size())
{
    for (const stream_spec& stream : link.streams()) {
        const size_t t = stream.transmitter;
        std::vector<path>& paths = d_paths.emplace_back();
        for (size_t r = 0; r < link.receivers.size(); r++) {
            if (!stream.is_wanted_by(r))
                continue;
            const channel_spec& channel = link.channel.without_precoders();
            const std::array kind{ channel.antennas_of(t),
                                   channel.time_slots_of(t),
                                   channel.antennas_at(r),
                                   channel.matrix.empty()
                                       ? 0
                                       : r * link.transmitters.size() + t };
            const auto entry = d_capacities.try_emplace(kind, channel, r, t);
            const double error = estimation_error::analysed(link, r).share;
            paths.push_back(
                { &entry.first->second,
                  link.channel.gains_db[r][t] + 10 * std::log10(link.power_of(t)),
                  { error, error } });
        }
        if (!paths.empty())
            d_streams[t].push_back(d_paths.size() - 1);
    }
}

double turn_taking::bits(size_t stream, double snr_db) const
{
    double least = INFINITY;
    for (const auto& [capacity, gain_db, estimation] : d_paths[stream])
        least = std::min(least, capacity->at(estimation.effective_db(snr_db + gain_db)));
    // A floor keeps the costs finite. It must fall with the SNR, or it would give bits
    // for no energy.
    return std::max(least, 1e-6 * std::min(as_ratio(snr_db - d_usual_db), 1.0));
}

double turn_taking::cheapest_boost_db(size_t stream, double price, double snr_db) const
{
    if (!d_may_boost)
        return 0;
    return lowest_point_db([&](double db) {
        return (1 + price * as_ratio(db)) / bits(stream, snr_db + db);
    });
}

//! The prices at which each transmitter spends just the energy that it has.
std::vector<double> turn_taking::prices_for_rates(const std::vector<double>& rates,
                                                  double snr_db) const
{
    std::vector<double> prices(d_streams.size());
    for (size_t t = 0; t < prices.size() && d_may_boost; t++)
        prices[t] = as_ratio(least_db([&](double price_db) {
            double energy = 0;
            for (const size_t s : d_streams[t]) {
                const double db = cheapest_boost_db(s, as_ratio(price_db), snr_db);
                energy += as_ratio(db) * rates[s] / bits(s, snr_db + db);
            }
            return energy <= 1;
        }));
    return prices;
}

//! If a bit earns its stream's weight, times a factor, energy is worth the most that it
//! can earn. The factor is the one at which the transmitters then fill the time.
std::vector<double> turn_taking::prices_for_weights(const std::vector<double>& weights,
                                                    double snr_db) const
{
    std::vector<double> prices(d_streams.size());
    const auto fills_time = [&](double factor_db) {
        double time = 0;
        for (size_t t = 0; t < prices.size(); t++) {
            double share = prices[t] = 0;
            for (const size_t s : d_streams[t]) {
                const auto loss = [&](double db) {
                    return (1 - as_ratio(factor_db) * weights[s] * bits(s, snr_db + db)) /
                           as_ratio(db);
                };
                if (const double db = lowest_point_db(loss); - loss(db) > prices[t])
                    std::tie(prices[t], share) = std::pair(-loss(db), as_ratio(-db));
            }
            time += share;
        }
        return time >= 1;
    };
    fills_time(least_db(fills_time));
    return prices;
}

rate_constraint turn_taking::bound(const std::vector<double>& prices, double snr_db) const
{
    const double budget = std::accumulate(prices.begin(), prices.end(), 1.0);
    rate_constraint costs{ 0, std::vector<double>(d_paths.size()), 1 };
    for (size_t t = 0; t < prices.size(); t++) {
        for (const size_t s : d_streams[t]) {
            const double db = cheapest_boost_db(s, prices[t], snr_db);
            costs.weights[s] =
                (1 + prices[t] * as_ratio(db)) / (budget * bits(s, snr_db + db));
        }
    }
    return costs;
}

std::vector<turn_taking::turn> turn_taking::turns(const std::vector<double>& rates,
                                                  double snr_db) const
{
    const std::vector<double> prices = prices_for_rates(rates, snr_db);
    std::vector<turn> found(d_paths.size());
    for (size_t t = 0; t < prices.size(); t++) {
        for (const size_t s : d_streams[t]) {
            const double db = cheapest_boost_db(s, prices[t], snr_db);
            found[s] = { rates[s] / bits(s, snr_db + db), db };
        }
    }
    return found;
}

std::optional<double> turn_taking::least_snr_db(const std::vector<double>& rates) const
{
    const auto fits = [&](double snr_db) {
        const std::vector<double> costs =
            bound(prices_for_rates(rates, snr_db), snr_db).weights;
        return std::inner_product(rates.begin(), rates.end(), costs.begin(), 0.0) < 1;
    };
    return multiuser::least_snr_db(fits, d_usual_db, 4, 0.001);
}

std::vector<rate_constraint> turn_taking::bounds(const std::vector<double>& rates,
                                                 double snr_db) const
{
    std::vector<rate_constraint> found{ bound(std::vector<double>(d_streams.size()),
                                              snr_db) };
    if (d_may_boost && !rates.empty())
        found.push_back(bound(prices_for_rates(rates, snr_db), snr_db));
    if (d_may_boost)
        found.push_back(bound(
            prices_for_weights(std::vector<double>(d_paths.size(), 1), snr_db), snr_db));
    for (int i = 0; d_may_boost && d_paths.size() == 2 && i <= tangents_for_two; i++) {
        const double angle = M_PI / 2 * i / tangents_for_two;
        found.push_back(bound(
            prices_for_weights({ std::cos(angle), std::sin(angle) }, snr_db), snr_db));
    }
    // The simplex method fails on weights that lie further apart.
    for (rate_constraint& one : found) {
        const double most =
            1e6 * *std::min_element(one.weights.begin(), one.weights.end());
        for (double& weight : one.weights)
            weight = std::min(weight, most);
    }
    return found;
}

} // namespace gr::multiuser
