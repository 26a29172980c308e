// SPDX-License-Identifier: GPL-3.0-or-later

// Implements lone_capacity, as a table of logarithms over the SNR in dB.

#include "analysis/limits/lone_capacity.h"

#include "channel/unit_paths.h"

#include <boost/random/sobol.hpp>

#include <cmath>
#include <map>

namespace gr::multiuser {
namespace {

constexpr double table_start_db = -40;
constexpr double table_step_db = 0.25;
constexpr size_t table_size = 440;

template <typename Bits>
std::vector<double> log_table(const Bits& bits_at)
{
    std::vector<double> logs(table_size);
    for (size_t i = 0; i < table_size; i++)
        logs[i] = std::log(std::max(
            bits_at(table_start_db + table_step_db * static_cast<double>(i)), 1e-30));
    return logs;
}

//! Below the table, information is proportional to the SNR.
double from_log_table(const std::vector<double>& logs, double snr_db)
{
    if (snr_db <= table_start_db)
        return std::exp(logs.front() + (snr_db - table_start_db) * M_LN10 / 10);
    const double position =
        std::min((snr_db - table_start_db) / table_step_db, table_size - 1.001);
    const auto below = static_cast<size_t>(position);
    return std::exp(logs[below] + (position - static_cast<double>(below)) *
                                      (logs[below + 1] - logs[below]));
}

//! Twice I(X; X + N) for 16 evenly spaced points, by the trapezoid rule over the noise.
double unfaded_bits(double snr_db)
{
    constexpr int points = 16;
    constexpr int nodes = 15;
    constexpr double node_step = 0.4;
    // In units of the noise's standard deviation.
    const double spacing =
        std::sqrt(12 * std::pow(10.0, snr_db / 10) / (points * points - 1));
    double nats = 0;
    for (int node = -nodes; node <= nodes; node++) {
        const double noise = node * node_step;
        for (int sent = 0; sent < points / 2; sent++) {
            double ratio = 0;
            for (int other = 0; other < points; other++) {
                const double distance = (sent - other) * spacing;
                ratio += std::exp(-distance * (distance / 2 + noise)) / points;
            }
            nats -= std::log(ratio) * std::exp(-noise * noise / 2);
        }
    }
    return 4 * nats * node_step / (std::sqrt(2 * M_PI) * points * M_LN2);
}

//! The sum of the paths' power gains: its values in dB, with their probabilities.
std::vector<std::pair<double, double>> total_gains(const unit_paths& paths)
{
    constexpr size_t draws = 1 << 14;
    boost::random::sobol sobol(2 * paths.count());
    const auto uniform = [&] {
        return std::fmod(static_cast<double>(sobol()) * 0x1p-64 + 0.25 / draws, 1.0);
    };
    path_gains gains;
    while (gains.size() < draws * paths.count()) {
        const double u = uniform();
        gains.push_back(circular_gaussian(u, uniform()));
    }
    gains = paths.shaped(std::move(gains));

    std::map<long, std::pair<double, double>> bins; // their sums of powers, and counts
    for (size_t first = 0; first < gains.size(); first += paths.count()) {
        const double power =
            total_power({ &gains[first], &gains[first] + paths.count() }) + 1e-300;
        auto& [sum, count] = bins[std::lround(10 * std::log10(power) / table_step_db)];
        sum += power;
        count++;
    }
    std::vector<std::pair<double, double>> found;
    found.reserve(bins.size());
    for (const auto& [step, bin] : bins)
        found.emplace_back(10 * std::log10(bin.first / bin.second), bin.second / draws);
    return found;
}

} // namespace

double lone_capacity::unfaded(double snr_db)
{
    static const std::vector<double> logs = log_table(unfaded_bits);
    return from_log_table(logs, snr_db);
}

lone_capacity::lone_capacity(const channel_spec& channel,
                             size_t receiver,
                             size_t transmitter)
{
    const auto gains = total_gains(unit_paths::between(channel, receiver, transmitter));
    const double split_db = 10 * std::log10(channel.time_slots_of(transmitter));
    d_log_bits = log_table([&](double snr_db) {
        double bits = 0;
        for (const auto& [gain_db, probability] : gains)
            bits += probability * unfaded(snr_db + gain_db - split_db);
        return bits;
    });
}

double lone_capacity::at(double snr_db) const
{
    return from_log_table(d_log_bits, snr_db);
}

} // namespace gr::multiuser
