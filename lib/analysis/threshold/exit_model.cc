// SPDX-License-Identifier: GPL-3.0-or-later

// Implements exit_model. Tables are made on demand at steps of 0.25 dB, from draws of the
// channel or, for a detector with a trellis, from a detector_probe.

#include "analysis/threshold/exit_model.h"

#include "analysis/threshold/detector_probe.h"
#include "base/errors.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

constexpr size_t exit_draws = 1 << 15;
constexpr size_t draws_with_fixed_gains = 1 << 11;
constexpr double snr_step_db = 0.25;

//! As many as keep the cases near a hundred.
size_t measured_levels(size_t signals, bool uses_priors)
{
    constexpr std::array<size_t, 4> with_priors{ 17, 9, 5, 4 };
    return uses_priors   ? with_priors[std::min(signals, with_priors.size()) - 1]
           : signals < 4 ? 4
                         : 2;
}

} // namespace

exit_model::exit_model(const link_description& link,
                       size_t receiver,
                       const fading_state& state)
    : d_blocks(channel_draws::by_block(
          link, receiver, state.empty() ? exit_draws : draws_with_fixed_gains, state))
{
    if (digits() > max_decoded)
        refuse("{}: it decodes {} messages, but thresholds are found for {} at most",
               link.receivers[receiver].place,
               size(),
               max_decoded / heard().time_slots);
    if (needs_probe(link, receiver))
        d_measured = link.seen_by(receiver);
    for (size_t j = 0; j < size(); j++) {
        const stage_chain chain = heard().signals[j].chain();
        const bool uses_priors =
            std::any_of(chain.begin(), chain.end(), std::mem_fn(&stage::uses_priors));
        d_levels.push_back(is_measured() ? measured_levels(size(), uses_priors) : 2);
    }
    for (size_t digit = 0; digit < digits(); digit++)
        d_cases *= levels(digit % size());
    d_cases++;
}

//! A case is a set of erased signals, in which the one that is asked about counts too.
exit_model::densities exit_model::compute(const channel_draws& draws, double snr_db) const
{
    const signal_set sets = signal_set{ 1 } << digits();
    const signal_set undecoded = draws.all() - (sets - 1);
    std::vector<llr_density::histogram> llrs(size() * cases());
    draws.for_each_likelihoods(snr_db, [&](std::vector<double>& likelihoods) {
        sum_over_subsets(likelihoods);
        for (size_t j = 0; j < size(); j++) {
            for (signal_set own = 1U << j, erased = own; erased < sets;
                 erased = (erased + 1) | own) {
                const double right = likelihoods[(erased ^ own) | undecoded];
                llrs[j * cases() + erased].add(std::log(
                    right / std::max(likelihoods[erased | undecoded] - right, 1e-300)));
            }
        }
    });
    densities found(llrs.size());
    for (size_t i = 0; i < llrs.size(); i++)
        if (!llrs[i].is_empty())
            found[i] = llrs[i].density();
    return found;
}

exit_model::densities exit_model::measure(const link_description& link,
                                          double snr_db) const
{
    detector_probe probe(link, 0, snr_db, cases());
    const detector_probe::layout one_class{ { 0, 1 } };
    densities found(size() * cases());
    for (size_t one = 0; one + 1 < cases(); one++) {
        // A signal's level changes only where all lower digits are 0.
        for (size_t j = 0, rest = one, lower = 0; j < size() && lower == 0;
             rest /= levels(j++)) {
            lower = rest % levels(j);
            const double entropy =
                static_cast<double>(lower) / static_cast<double>(levels(j) - 1);
            probe.set_priors(
                j,
                one_class,
                { lower == 0
                      ? llr_density::certainty()
                      : llr_density::gaussian(gaussian_grid::get().mean_for(entropy)) });
        }
        for (size_t j = 0; j < size(); j++)
            found[j * cases() + one] = probe.extrinsic(j, one_class, 1).front();
    }
    return found;
}

void exit_model::tabulate(const densities& llrs, snr_table& made) const
{
    const size_t first = made.variable_outputs.size();
    made.variable_outputs.resize(first + llrs.size() * gaussian_grid::size);
    for (size_t i = 0; i < llrs.size(); i++) {
        const llr_density llr = llrs[i].value_or(llr_density::erasure());
        if (i % cases() == (is_measured() ? 0 : size_t{ 1 } << i / cases()))
            made.bhattacharyya.push_back(llr.bhattacharyya());
        if (llrs[i] || (i + 1) % cases() == 0)
            gaussian_grid::get().add_to(
                llr, &made.variable_outputs[first + i * gaussian_grid::size]);
    }
}

const exit_model::snr_table& exit_model::table(int index) const
{
    if (const auto known = d_tables.find(index); known != d_tables.end())
        return known->second;
    const double snr_db = index * snr_step_db;
    snr_table made;
    for (const channel_draws& draws : d_blocks)
        tabulate(d_measured ? measure(*d_measured, snr_db) : compute(draws, snr_db),
                 made);
    return d_tables[index] = std::move(made);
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
