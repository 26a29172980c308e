// SPDX-License-Identifier: GPL-3.0-or-later

#include "design/exit_model.h"

#include "base/errors.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

constexpr size_t exit_draws = 1 << 15;
constexpr size_t draws_with_fixed_gains = 1 << 11;
constexpr double snr_step_db = 0.25;

} // namespace

exit_model::exit_model(const link_description& link,
                       size_t receiver,
                       const fading_state& state)
    : d_blocks(channel_draws::by_block(
          link, receiver, state.empty() ? exit_draws : draws_with_fixed_gains, state))
{
    if (erasable_bits() > max_decoded)
        refuse("{}: it decodes {} messages, but thresholds are found for {} at most",
               link.receivers[receiver].place,
               size(),
               max_decoded / heard().slots);
}

void exit_model::tabulate(const channel_draws& draws,
                          double snr_db,
                          snr_table& made) const
{
    // A signal is in the set of erased ones when it is asked about.
    const signal_set sets = signal_set{ 1 } << erasable_bits();
    const signal_set undecoded = draws.all() - (sets - 1);
    std::vector<llr_density::histogram> llrs(size() * sets);
    draws.for_each_likelihoods(snr_db, [&](std::vector<double>& likelihoods) {
        sum_over_subsets(likelihoods);
        for (size_t j = 0; j < size(); j++) {
            for (signal_set own = 1U << j, erased = own; erased < sets;
                 erased = (erased + 1) | own) {
                const double right = likelihoods[(erased ^ own) | undecoded];
                llrs[j * sets + erased].add(std::log(
                    right / std::max(likelihoods[erased | undecoded] - right, 1e-300)));
            }
        }
    });

    const size_t first = made.variable_outputs.size();
    made.variable_outputs.resize(first + llrs.size() * gaussian_grid::size);
    for (size_t j = 0; j < size(); j++) {
        made.bhattacharyya.push_back(
            llrs[j * sets + (1U << j)].density().bhattacharyya());
        for (size_t erased = 0, i = j * sets; erased < sets; erased++, i++)
            if (erased == 0 || (erased >> j & 1) == 1)
                gaussian_grid::get().add_to(
                    erased == 0 ? llr_density::erasure() : llrs[i].density(),
                    &made.variable_outputs[first + i * gaussian_grid::size]);
    }
}

const exit_model::snr_table& exit_model::table(int index) const
{
    const auto [entry, is_new] = d_tables.try_emplace(index);
    for (size_t b = 0; is_new && b < blocks(); b++)
        tabulate(d_blocks[b], index * snr_step_db, entry->second);
    return entry->second;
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
    double least = 1;
    for (size_t i = signal; i < below.bhattacharyya.size(); i += size())
        least = std::min(
            least, (1 - share) * below.bhattacharyya[i] + share * above.bhattacharyya[i]);
    return least;
}

bool exit_model::is_stable(double snr_db, const std::vector<ensemble>& codes) const
{
    for (size_t j = 0; j < size(); j++)
        if (is_required(j) &&
            codes[message(j)].error_growth(bhattacharyya(j, snr_db)) >= 1)
            return false;
    return true;
}

} // namespace gr::multiuser
