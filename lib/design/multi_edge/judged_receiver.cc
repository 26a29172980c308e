// SPDX-License-Identifier: GPL-3.0-or-later

// Implements judged_receiver.

#include "design/multi_edge/judged_receiver.h"

#include "analysis/limits/snr_search.h"
#include "base/errors.h"
#include "model/names.h"

#include <cmath>

namespace gr::multiuser {

std::vector<exit_model> distinct_models(const link_description& link)
{
    const auto traits = [&](size_t r) {
        const receiver_spec& spec = link.receivers[r];
        return std::tuple(spec.decodes,
                          spec.succession,
                          spec.detector,
                          link.channel.gains_db[r],
                          link.channel.antennas_at(r));
    };
    std::vector<exit_model> models;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        bool is_new = true;
        for (size_t earlier = 0; earlier < r; earlier++)
            is_new = is_new && (link.channel.discrete || traits(earlier) != traits(r));
        if (is_new)
            models.emplace_back(link, r);
    }
    return models;
}

bool judged_receiver::decodes(const std::vector<size_t>& messages) const
{
    for (size_t j = 0; j < d_model.size(); j++)
        if (contains(messages, d_model.message(j)))
            return true;
    return false;
}

// Without fading or interference, the constant's logarithm is proportional to the SNR.
// With them it falls more slowly, and on a discrete channel faster than a design should
// count on.
double judged_receiver::floor_bhattacharyya(const std::vector<size_t>& messages) const
{
    constexpr double snr_ratio = 1.35;
    const double higher_db =
        std::ceil(4 * (d_snr_db + 1.35)) / 4; // where there is a table
    double worst = 0;
    for (size_t j = 0; j < d_model.size(); j++)
        if (contains(messages, d_model.message(j)))
            worst =
                std::max({ worst,
                           std::pow(d_model.mean_bhattacharyya(j, d_snr_db), snr_ratio),
                           d_model.mean_bhattacharyya(j, higher_db) });
    return worst;
}

double judged_receiver::settle(const codes& given, double budget, double step_db)
{
    constexpr double tolerance_db = 0.004;
    constexpr double slope_step_db = 0.01;
    d_budget = budget;
    const auto iterations_at = [&](double snr_db) {
        return layered_exit(d_model, snr_db).iterations(given, most_iterations());
    };
    const auto found =
        least_snr_db([&](double db) { return iterations_at(db) <= budget; },
                     d_snr_db,
                     step_db,
                     tolerance_db);
    if (!found)
        refuse("the multi-edge codes that the search starts from decode at no SNR; lower "
               "the rates, or take the irregular family");
    d_snr_db = *found;
    const double iterations =
        d_exit.emplace(d_model, d_snr_db).iterations(given, most_iterations());
    d_db_per_nat =
        slope_step_db /
        std::max(std::log(iterations / iterations_at(d_snr_db + slope_step_db)), 1e-3);
    return db_for(iterations);
}

double judged_receiver::needed_db(const codes& given, double most_db)
{
    if (!d_exit)
        return INFINITY;
    const double most = d_budget * std::exp((most_db - d_snr_db) / d_db_per_nat);
    return db_for(d_exit->iterations(
        given, static_cast<int>(std::min<double>(most + 1, most_iterations()))));
}

double judged_receiver::db_for(double iterations) const
{
    return d_snr_db + d_db_per_nat * std::log(iterations / d_budget);
}

} // namespace gr::multiuser
