// SPDX-License-Identifier: GPL-3.0-or-later

// Implements constellation_rate(), by a cubic spline over the SINR in dB.

#include "analysis/precoding/constellation_rate.h"

#include "channel/information.h"

#include <boost/math/interpolators/cardinal_cubic_b_spline.hpp>

#include <mutex>

namespace gr::multiuser {
namespace {

using spline = boost::math::interpolators::cardinal_cubic_b_spline<double>;

constexpr double least_db = -12; // below which the information follows a Gaussian's
constexpr double spline_step_db = 2;
constexpr size_t spline_nodes = 30;
constexpr size_t spline_draws = 1 << 13;

spline measure(const constellation& points)
{
    std::vector<signal_model> signal(1);
    signal[0].modulation = make_mapper(points, 0);
    linear_model model(signal, 1);
    model.set_gains(signal, { 1 });
    std::vector<double> bits;
    while (bits.size() < spline_nodes) {
        const double db = least_db + spline_step_db * static_cast<double>(bits.size());
        bits.push_back(constellation_information(
            model, std::pow(10.0, db / 10), spline_draws, 0)[1]);
    }
    return { bits.begin(), bits.end(), least_db, spline_step_db };
}

spline remembered_spline(const constellation& points)
{
    static std::mutex mutex;
    static std::vector<std::pair<std::vector<sample>, spline>> known;
    const std::lock_guard lock(mutex);
    for (const auto& [own, curve] : known)
        if (own == points.points())
            return curve;
    return known.emplace_back(points.points(), measure(points)).second;
}

} // namespace

rate_curve constellation_rate(const constellation& points, double gap_db)
{
    return [bits = remembered_spline(points), gap_db](double sinr) {
        constexpr double most_db = least_db + spline_step_db * (spline_nodes - 1);
        const double db = 10 * std::log10(sinr + 1e-300) - gap_db;
        if (db >= most_db)
            return std::pair(bits(most_db), 0.0);
        if (db > least_db)
            return std::pair(bits(db), bits.prime(db) * 10 / (M_LN10 * sinr));
        const double gap = std::pow(10.0, gap_db / 10);
        const double scale =
            bits(least_db) / gaussian_rate(std::pow(10.0, least_db / 10)).first;
        const auto [value, slope] = gaussian_rate(sinr / gap);
        return std::pair(scale * value, scale * slope / gap);
    };
}

} // namespace gr::multiuser
