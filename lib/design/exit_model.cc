// SPDX-License-Identifier: GPL-3.0-or-later

#include "design/exit_model.h"

#include "base/errors.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

constexpr size_t exit_draws = 1 << 15;
constexpr double snr_step_db = 0.25;

} // namespace

exit_model::exit_model(const link_description& link, size_t receiver)
    : d_draws(link, receiver, exit_draws)
{
    if (size() > max_decoded)
        refuse("{}: it decodes {} messages, but thresholds are found for {} at most",
               link.receivers[receiver].place,
               size(),
               max_decoded);
}

const exit_model::snr_table& exit_model::table(int index) const
{
    if (const auto found = d_tables.find(index); found != d_tables.end())
        return found->second;

    // A signal is in the set of erased ones when it is asked about.
    const signal_set sets = signal_set{ 1 } << size();
    const signal_set undecoded = d_draws.all() - (sets - 1);
    std::vector<llr_density::histogram> llrs(size() * sets);
    d_draws.for_each_likelihoods(
        index * snr_step_db, [&](std::vector<double>& likelihoods) {
            sum_over_subsets(likelihoods);
            for (size_t j = 0; j < size(); j++) {
                for (signal_set own = 1U << j, erased = own; erased < sets;
                     erased = (erased + 1) | own) {
                    const double right = likelihoods[(erased ^ own) | undecoded];
                    llrs[j * sets + erased].add(
                        std::log(right / std::max(likelihoods[erased | undecoded] - right,
                                                  1e-300)));
                }
            }
        });

    snr_table& made = d_tables[index];
    made.variable_outputs.resize(llrs.size() * gaussian_grid::size);
    for (size_t j = 0; j < size(); j++) {
        made.bhattacharyya.push_back(
            llrs[j * sets + (1U << j)].density().bhattacharyya());
        for (signal_set erased = 0; erased < sets; erased++) {
            if (erased != 0 && (erased >> j & 1) == 0)
                continue;
            const llr_density channel =
                erased == 0 ? llr_density::erasure() : llrs[j * sets + erased].density();
            deficits* outputs =
                &made.variable_outputs[(j * sets + erased) * gaussian_grid::size];
            for (const llr_density& from_checks : gaussian_grid::get().densities())
                *outputs++ = deficits_of(variable_sum(from_checks, channel));
        }
    }
    return made;
}

exit_model::snr_position exit_model::locate(double snr_db) const
{
    const double position = snr_db / snr_step_db;
    const double below = std::floor(position);
    return { table(static_cast<int>(below)),
             table(static_cast<int>(std::ceil(position))),
             position - below };
}

double exit_model::bhattacharyya(size_t signal, double snr_db) const
{
    const auto [below, above, share] = locate(snr_db);
    return (1 - share) * below.bhattacharyya[signal] +
           share * above.bhattacharyya[signal];
}

bool exit_model::is_stable(double snr_db, const std::vector<ensemble>& codes) const
{
    for (size_t j = 0; j < size(); j++)
        if (codes[message(j)].error_growth(bhattacharyya(j, snr_db)) >= 1)
            return false;
    return true;
}

} // namespace gr::multiuser
