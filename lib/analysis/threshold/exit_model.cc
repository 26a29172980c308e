// SPDX-License-Identifier: GPL-3.0-or-later

// Implements exit_model. Tables are made on demand at steps of 0.25 dB, from draws of the
// channel or from a detector_probe.

#include "analysis/threshold/exit_model.h"

#include "analysis/threshold/detector_probe.h"
#include "analysis/threshold/threshold_obstacles.h"
#include "base/errors.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t exit_draws = 1 << 15;
constexpr size_t draws_with_fixed_gains = 1 << 11;
constexpr double snr_step_db = 0.25;

//! As many as keep the cases near a hundred, or fewer for one frame of slow fading.
size_t measured_levels(const heard_signals& heard, size_t signal, bool is_slow)
{
    constexpr std::array<size_t, exit_model::max_decoded> usual{ 17, 9, 5, 4, 3, 2 };
    constexpr std::array<size_t, exit_model::max_decoded> slow{ 5, 3, 3, 2, 2, 2 };
    const stage_chain chain = heard.signals[signal].chain();
    const bool bends =
        heard.signals[signal].modulation ||
        std::any_of(chain.begin(), chain.end(), std::mem_fn(&stage::uses_priors));
    return is_slow             ? slow[heard.decoded - 1]
           : bends             ? usual[heard.decoded - 1]
           : heard.decoded < 4 ? 4
                               : 2;
}

//! A bit's prior tells the more, the farther that bit moves the symbol.
void add_plane_weights(const constellation& points, std::vector<double>& weights)
{
    double total = 0;
    for (size_t level = 0; level < points.bits(); level++)
        total += points.level_distance(level);
    for (size_t level = 0; level < points.bits(); level++)
        weights.push_back(points.level_distance(level) / total);
}

//! The share of a plane's bits that have degree 2, and a little for the others.
double degree_2_share(const plane_layout& plane, const ensemble& code)
{
    double share = 1e-9;
    double start = 0;
    for (const auto [variable, end] : plane)
        share += (end - std::exchange(start, end)) *
                 (code.variables()[variable].degree() == 2 ? 1 : 0);
    return share;
}

} // namespace

exit_model::exit_model(const link_description& link,
                       size_t receiver,
                       const fading_state& state)
    : d_heard(link, receiver),
      d_state(state)
{
    check_channel_has_threshold(link, receiver);
    if (needs_probe(link, receiver))
        d_measured = link.seen_by(receiver);
    else
        d_blocks = channel_draws::by_block(
            link, receiver, state.empty() ? exit_draws : draws_with_fixed_gains, state);
    if (digits() > max_decoded)
        refuse("{}: it decodes {} messages, but thresholds are found for {} at most",
               link.receivers[receiver].place,
               size(),
               max_decoded * size() / digits());

    for (size_t j = 0; j < size(); j++) {
        d_levels.push_back(is_measured() ? measured_levels(d_heard, j, !state.empty())
                                         : 2);
        add_plane_weights(signals()[j].points(), d_weights);
        d_first_planes.push_back(d_weights.size());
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

exit_model::densities
exit_model::measure(const link_description& link, size_t block, double snr_db) const
{
    detector_probe probe(link,
                         0,
                         snr_db,
                         cases(),
                         d_state.empty() ? d_state : fading_state{ d_state[block] });
    const detector_probe::layout one_class{ { 0, 1 } };
    densities found(first_plane(size()) * cases());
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
        for (size_t j = 0, plane = 0; j < size(); j++)
            for (const llr_density& density : probe.extrinsic_by_level(j))
                found[plane++ * cases() + one] = density;
    }
    return found;
}

//! The case in which a signal's last errors are corrected.
size_t exit_model::final_case(size_t signal) const
{
    size_t one = 0;
    for (size_t digit = digits(); digit-- > 0;) {
        const size_t j = digit % size();
        one = one * levels(j) + (fixed_entropy(signal, digit) == 1 ? levels(j) - 1 : 0);
    }
    return one;
}

void exit_model::tabulate(const densities& llrs, snr_table& made) const
{
    for (size_t j = 0; j < size(); j++)
        for (size_t plane = first_plane(j); plane < first_plane(j + 1); plane++)
            made.bhattacharyya.push_back(llrs[plane * cases() + final_case(j)]
                                             .value_or(llr_density::erasure())
                                             .bhattacharyya());

    const size_t first = made.variable_outputs.size();
    made.variable_outputs.resize(first + llrs.size() * gaussian_grid::size);
    for (size_t i = 0; i < llrs.size(); i++) {
        const llr_density llr = llrs[i].value_or(llr_density::erasure());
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
    for (size_t block = 0; block < blocks(); block++)
        tabulate(d_measured ? measure(*d_measured, block, snr_db)
                            : compute(d_blocks[block], snr_db),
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

double exit_model::bhattacharyya(size_t signal, double snr_db, const ensemble& code) const
{
    std::vector<double> weights;
    for (const plane_layout& plane : plane_layouts(code, signals()[signal]))
        weights.push_back(degree_2_share(plane, code));
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);

    const auto [below, above, share] = locate(snr_db);
    double least = 1;
    for (size_t block = 0; block < blocks(); block++) {
        size_t i = block * first_plane(size()) + first_plane(signal);
        double mean = 0;
        for (const double weight : weights) {
            mean +=
                weight / total *
                ((1 - share) * below.bhattacharyya[i] + share * above.bhattacharyya[i]);
            i++;
        }
        least = std::min(least, mean);
    }
    return least;
}

double exit_model::mean_bhattacharyya(size_t signal, double snr_db) const
{
    const auto [below, above, share] = locate(snr_db);
    double sum = 0;
    for (size_t i = first_plane(signal); i < first_plane(signal + 1); i++)
        sum += (1 - share) * below.bhattacharyya[i] + share * above.bhattacharyya[i];
    return sum / static_cast<double>(first_plane(signal + 1) - first_plane(signal));
}

bool exit_model::is_stable(double snr_db, const std::vector<ensemble>& codes) const
{
    for (size_t j = 0; j < size(); j++)
        if (is_required(j) && codes[message(j)].error_growth(
                                  bhattacharyya(j, snr_db, codes[message(j)])) >= 1)
            return false;
    return true;
}

} // namespace gr::multiuser
