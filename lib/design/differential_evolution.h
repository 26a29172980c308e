// SPDX-License-Identifier: GPL-3.0-or-later

// Differential evolution, in its variant "current-to-best/1": each member's trial moves
// towards the best member, plus the difference of two random ones. Source: Storn and
// Price, Journal of Global Optimization, 1997.

#pragma once

#include "base/random.h"

#include <algorithm>
#include <vector>

namespace gr::multiuser {

/*!
 * \param population members with a vector of non-negative `genes`, and a `cost` to lower
 * \param select gets the population and its trials, and keeps each trial that is better
 * \param report gets the best member before each generation; false ends the search
 */
template <typename Member, typename Select, typename Report>
Member evolve(std::vector<Member> population,
              size_t generations,
              random_stream& random,
              const Select& select,
              const Report& report)
{
    const auto best = [&]() -> const Member& {
        return *std::min_element(population.begin(),
                                 population.end(),
                                 [](auto& a, auto& b) { return a.cost < b.cost; });
    };
    for (size_t turn = 0; turn < generations && report(best()); turn++) {
        std::vector<Member> trials = population;
        const std::vector<double>& leader = best().genes;
        for (Member& trial : trials) {
            const auto& a = population[random.below(population.size())].genes;
            const auto& b = population[random.below(population.size())].genes;
            const double pull = 0.4 + 0.5 * random.uniform();
            for (size_t i = 0; i < leader.size(); i++)
                trial.genes[i] = std::max(
                    trial.genes[i] + pull * (leader[i] - trial.genes[i] + a[i] - b[i]),
                    0.0);
        }
        select(population, trials);
    }
    return best();
}

} // namespace gr::multiuser
