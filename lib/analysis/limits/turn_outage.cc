// SPDX-License-Identifier: GPL-3.0-or-later

// Implements turn_outage. Neighbouring streams trade time, and those of one transmitter
// energy, by Brent's method, for a few rounds.

#include "analysis/limits/turn_outage.h"

#include "analysis/limits/fading_samples.h"
#include "model/names.h"

#include <boost/math/tools/minima.hpp>

namespace gr::multiuser {
namespace {

constexpr int least_table_db = -60;
constexpr int table_dbs = 180;

//! The antennas combine their powers, and Alamouti's code splits the transmitter's.
std::vector<float> log_bits_of(const fading_state& state, double shift_db)
{
    std::vector<double> gains_db;
    for (const path_gains& block : state)
        gains_db.push_back(10 * std::log10(total_power(block) + 1e-300) + shift_db);
    std::vector<float> logs;
    for (int db = least_table_db; db < least_table_db + table_dbs; db++) {
        double bits = 1e-300;
        for (const double gain_db : gains_db)
            bits += lone_capacity::unfaded(db + gain_db);
        logs.push_back(
            static_cast<float>(std::log(bits / static_cast<double>(state.size()))));
    }
    return logs;
}

//! Below the table, information is proportional to the SNR.
double needed_db(const std::vector<float>& log_bits, double log_rate)
{
    if (log_rate <= log_bits.front())
        return least_table_db + 10 * M_LOG10E * (log_rate - log_bits.front());
    const auto above = std::lower_bound(log_bits.begin(), log_bits.end(), log_rate);
    if (above == log_bits.end())
        return INFINITY;
    return least_table_db + static_cast<double>(above - log_bits.begin()) -
           (*above - log_rate) / (*above - above[-1]);
}

//! Splits the sum of two amounts anew, if that lowers `cost()`.
template <typename Cost>
void trade(double& first, double& second, const Cost& cost)
{
    constexpr int bits_of_precision = 9;
    const double total = first + second;
    const auto cost_with = [&](double part) {
        second = total - (first = part * total);
        return cost();
    };
    const double old_part = first / total;
    const double old_cost = cost();
    const auto [part, least] = boost::math::tools::brent_find_minima(
        cost_with, 1e-3, 1 - 1e-3, bits_of_precision);
    cost_with(least < old_cost ? part : old_part);
}

} // namespace

std::vector<turn_taking::turn> equal_turns(const link_description& link)
{
    const std::vector<stream_spec> streams = link.streams();
    const auto count = static_cast<double>(streams.size());
    std::vector<turn_taking::turn> turns;
    for (const stream_spec& stream : streams) {
        const auto siblings =
            std::count_if(streams.begin(), streams.end(), [&](const stream_spec& other) {
                return other.transmitter == stream.transmitter;
            });
        turns.push_back(
            { 1 / count, 10 * std::log10(count / static_cast<double>(siblings)) });
    }
    return turns;
}

turn_outage::turn_outage(const link_description& link, outage_scheme use, size_t draws)
    : d_scheme(use),
      d_target(link.channel.target_outage),
      d_usual_db(link.channel.snr_db),
      d_equal(equal_turns(link))
{
    for (const stream_spec& stream : link.streams()) {
        const size_t t = d_senders.emplace_back(stream.transmitter);
        for (size_t r = 0; r < link.receivers.size(); r++) {
            if (!stream.is_wanted_by(r))
                continue;
            const unit_paths paths =
                unit_paths::between(link.channel.without_precoders(), r, t);
            const gain_statistics& known = paths.statistics();
            const bool needs_one = known.nakagami_m && known.blocks == 1;
            const fading_samples samples = at_place(link.receivers[r].place, [&] {
                return sample_directions(paths, link.length, needs_one ? 1 : draws);
            });
            const double source_db =
                10 * std::log10(link.channel.gains()->mean_power(r, t) + 1e-300);
            const double gain_db = link.channel.gains_db[r][t] +
                                   10 * std::log10(link.power_of(t)) + source_db;
            const double share = estimation_error::analysed(link, r).share;
            const double split_db = 10 * std::log10(link.channel.time_slots_of(t));
            for (const auto& [state, weight] : samples.frames)
                d_paths.push_back({ { r,
                                      weight,
                                      samples.gains,
                                      0,
                                      d_senders.size() - 1,
                                      share,
                                      share * std::pow(10.0, gain_db / 10) },
                                    gain_db,
                                    log_bits_of(state, -split_db - source_db) });
        }
    }
}

outage_curve turn_outage::curve(const std::vector<double>& rates,
                                const std::vector<turn_taking::turn>& turns) const
{
    outage_curve found;
    for (const auto& [direction, gain_db, log_bits] : d_paths) {
        const auto [share, boost_db] = turns[direction.stream];
        const double rate = rates[direction.stream];
        outage_curve::direction& own = found.directions.emplace_back(direction);
        own.snr_db =
            rate > 0 ? needed_db(log_bits, std::log(rate / share)) - gain_db - boost_db
                     : -HUGE_VAL;
        own.error_noise *= own.error_share > 0 ? std::pow(10.0, boost_db / 10) : 0;
    }
    return found;
}

std::vector<turn_taking::turn> turn_outage::turns(const std::vector<double>& rates) const
{
    if (d_scheme == outage_scheme::turns_equal)
        return d_equal;
    // At first, all streams send equally fast.
    std::vector<double> shares;
    std::vector<double> energies;
    const double total = std::accumulate(rates.begin(), rates.end(), 0.0);
    for (size_t s = 0; s < rates.size(); s++) {
        shares.push_back(total > 0 ? std::max(rates[s] / total, 1e-9) : d_equal[s].share);
        energies.push_back(d_equal[s].share * std::pow(10.0, d_equal[s].boost_db / 10));
    }
    const bool may_boost = d_scheme == outage_scheme::turns;
    const auto present = [&] {
        std::vector<turn_taking::turn> found;
        for (size_t s = 0; s < shares.size(); s++)
            found.push_back(
                { shares[s], may_boost ? 10 * std::log10(energies[s] / shares[s]) : 0 });
        return found;
    };

    const size_t rounds = rates.size() > 2 ? 6 : 3;
    for (size_t round = 0; round < rounds && rates.size() > 1; round++) {
        const double snr_db =
            curve(rates, present()).least_snr_db(d_target).value_or(d_usual_db);
        const auto outage = [&] { return curve(rates, present()).probability(snr_db); };
        for (size_t s = 1; s < rates.size(); s++) {
            if (may_boost && d_senders[s] == d_senders[s - 1])
                trade(energies[s - 1], energies[s], outage);
            trade(shares[s - 1], shares[s], outage);
        }
    }
    return present();
}

} // namespace gr::multiuser
