// SPDX-License-Identifier: GPL-3.0-or-later

// Implements best_power_split(), as a search of a split_space for the largest sum rate.

#include <gnuradio/multiuser/limits.h>

#include "analysis/limits/split_space.h"

#include <numeric>

namespace gr::multiuser {

power_search best_power_split(const link_description& link,
                              double snr_db,
                              const std::vector<double>& stream_rates,
                              bool turn_phases)
{
    constexpr size_t search_draws = 1 << 12;
    const split_search effort{ 63, 0.01, 1e-5 };

    power_search search;
    const auto rates_of = [&](const link_description& split, size_t draws) {
        const rate_region& region =
            search.regions.emplace_back(split, snr_db, scheme::link, draws);
        return stream_rates.empty()
                   ? region.best_rates(std::vector<double>(link.streams().size(), 1))
                   : region.best_rates_along(stream_rates);
    };
    const auto sum_rate = [&](const link_description& split) {
        const std::vector<double> rates = rates_of(split, search_draws);
        return std::accumulate(rates.begin(), rates.end(), 0.0);
    };

    bool has_crowd = false; // which has too many dimensions to search
    for (size_t r = 0; r < link.receivers.size(); r++)
        has_crowd = has_crowd || is_crowded(link, r);
    const split_space space(link, turn_phases);
    const link_description chosen =
        has_crowd ? link : space.link_at(space.maximise(sum_rate, effort));

    search.best.rates = rates_of(chosen, rate_region::default_draws);
    for (const message_spec& message : chosen.messages) {
        search.best.powers.push_back(message.power);
        search.best.phases_deg.push_back(message.phase_deg);
    }
    return search;
}

} // namespace gr::multiuser
