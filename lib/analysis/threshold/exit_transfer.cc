// SPDX-License-Identifier: GPL-3.0-or-later

// Implements exit_transfer. A step mixes the detector's tabulated cases by their
// probabilities, adds the checks' messages, and multiplies moments at the checks.

#include "analysis/threshold/exit_transfer.h"

#include <numeric>

namespace gr::multiuser {
namespace {

//! Multiplies `product` by the moments of `count` messages.
void multiply(deficits& product, const deficits& terms, int count)
{
    deficits base;
    for (size_t p = 0; p < base.size(); p++)
        base[p] = 1 - terms[p];
    for (; count > 0; count /= 2) {
        for (size_t p = 0; p < base.size(); p++) {
            product[p] *= count % 2 == 1 ? base[p] : 1;
            base[p] *= base[p];
        }
    }
}

} // namespace

exit_transfer::exit_transfer(const exit_model& model,
                             double snr_db,
                             const std::vector<ensemble>& codes)
    : d_model(model),
      d_position(model.locate(snr_db)),
      d_first_types{ 0 }
{
    for (size_t j = 0; j < model.size(); j++) {
        const ensemble& code = *d_codes.emplace_back(&codes[model.message(j)]);
        d_first_types.push_back(d_first_types.back() + code.types());
        d_total_means.emplace_back(code.variables().size());
    }
    d_erasures = d_total_means;
    d_shares.resize(model.cases());
    d_means.resize(d_first_types.back());
    d_meetings = meetings_of(d_codes, model.signals(), model.blocks());
}

//! The entropy that a bit's checks leave together is its chance to count as erased.
void exit_transfer::sum_check_messages(const entropies& state) const
{
    const gaussian_grid& grid = gaussian_grid::get();
    for (size_t type = 0; type < state.size(); type++)
        d_means[type] = grid.mean_for(state[type]);
    for (size_t j = 0; j < size(); j++) {
        for (size_t v = 0; v < code(j).variables().size(); v++) {
            double total = 0;
            for (const auto& edge : code(j).variables()[v].sockets)
                total += edge.count * d_means[first_type(j) + edge.type];
            d_total_means[j][v] = total;
            d_erasures[j][v] = grid.entropy_at(total);
        }
        if (d_model.is_interleaved(j)) {
            double mean = 0;
            double start = 0;
            for (const auto [variable, end] : code(j).layout())
                mean += (end - std::exchange(start, end)) * d_erasures[j][variable];
            std::fill(d_erasures[j].begin(), d_erasures[j].end(), mean);
        }
    }
}

//! Of a signal's priors, where some classes of bits meet.
double exit_transfer::entropy_at(const meeting& one, size_t signal) const
{
    double mean = 0;
    for (size_t p = d_model.first_plane(signal); p < d_model.first_plane(signal + 1); p++)
        mean += d_model.weight_of(p) * d_erasures[signal][one.variables[p]];
    return mean;
}

//! Each signal's entropy is shared between the two levels around it.
void exit_transfer::spread_over_cases(size_t signal, const meeting& one) const
{
    d_shares[0] = one.share;
    for (size_t digit = 0, j = 0, known = 1; digit < d_model.digits(); digit++) {
        const size_t levels = d_model.levels(j);
        const std::optional<double> fixed = d_model.fixed_entropy(signal, digit);
        const double entropy = fixed ? *fixed : entropy_at(one, j);
        const double position = entropy * static_cast<double>(levels - 1);
        for (size_t level = levels; level-- > 0;) {
            const double weight =
                std::max(1 - std::abs(position - static_cast<double>(level)), 0.0);
            for (size_t lower = 0; lower < known; lower++)
                d_shares[level * known + lower] = weight * d_shares[lower];
        }
        known *= levels;
        j = j + 1 == size() ? 0 : j + 1;
    }
}

//! The number of the detector's tabulated outputs for a signal.
size_t exit_transfer::outputs_of(size_t signal) const
{
    return d_model.blocks() * d_model.signals()[signal].points().bits() * d_model.cases();
}

void exit_transfer::find_chances(size_t signal) const
{
    const auto& classes = code(signal).variables();
    const bool is_pooled = d_model.is_interleaved(signal);
    const size_t outputs = outputs_of(signal);
    const size_t planes = d_model.signals()[signal].points().bits();
    d_chances.assign(classes.size() * outputs, 0);
    for (const meeting& one : d_meetings) {
        spread_over_cases(signal, one);
        for (size_t p = 0; p < planes; p++) {
            const size_t v =
                is_pooled ? 0 : one.variables[d_model.first_plane(signal) + p];
            double* chances =
                &d_chances[v * outputs + (one.block * planes + p) * d_model.cases()];
            std::transform(
                d_shares.begin(), d_shares.end(), chances, chances, std::plus<>());
        }
    }

    for (size_t v = classes.size(); v-- > 0;) {
        double* chances = &d_chances[v * outputs];
        if (is_pooled && v > 0)
            std::copy_n(d_chances.data(), outputs, chances);
        const double total = std::accumulate(chances, chances + outputs, 0.0);
        if (total == 0 || classes[v].is_punctured) {
            std::fill_n(chances, outputs, 0);
            chances[d_model.cases() - 1] = 1;
        } else {
            std::for_each_n(chances, outputs, [=](double& chance) { chance /= total; });
        }
    }
}

//! Of the state node's LLR plus a Gaussian one, at a class of bits.
void exit_transfer::add_output(
    size_t signal, size_t variable, double mean, double weight, deficits& total) const
{
    const auto& [lower, upper, snr_share] = d_position;
    const auto [point, share] = gaussian_grid::locate(std::max(mean, 0.0));
    const double* chances = &d_chances[variable * outputs_of(signal)];
    const size_t in_block = outputs_of(signal) / d_model.blocks();
    deficits sum = total;
    for (size_t block = 0; block < d_model.blocks(); block++) {
        const size_t first =
            (block * d_model.first_plane(size()) + d_model.first_plane(signal)) *
            d_model.cases();
        for (size_t one = 0; one < in_block; one++) {
            const double chance = weight * *chances++;
            if (chance == 0)
                continue;
            const size_t index = (first + one) * gaussian_grid::size + point;
            const deficits* a = &lower.variable_outputs[index];
            const deficits* b = &upper.variable_outputs[index];
            for (size_t p = 0; p < sum.size(); p++) {
                const double at_lower = a[0][p] + share * (a[1][p] - a[0][p]);
                const double at_upper = b[0][p] + share * (b[1][p] - b[0][p]);
                sum[p] += chance * (at_lower + snr_share * (at_upper - at_lower));
            }
        }
    }
    total = sum;
}

void exit_transfer::update_variables(size_t signal) const
{
    d_to_checks.assign(code(signal).types(), {});
    for (size_t v = 0; v < code(signal).variables().size(); v++)
        for (const auto& edge : code(signal).variables()[v].sockets)
            add_output(signal,
                       v,
                       d_total_means[signal][v] - d_means[first_type(signal) + edge.type],
                       edge.share,
                       d_to_checks[edge.type]);
}

bool exit_transfer::roots_are_decoded(size_t signal) const
{
    if (code(signal).root_entropy() == 0)
        return false;
    deficits sum{};
    double nodes = 0;
    for (size_t v = 0; v < code(signal).variables().size(); v++) {
        if (const auto& bits = code(signal).variables()[v]; bits.is_root) {
            add_output(signal, v, d_total_means[signal][v], bits.nodes, sum);
            nodes += bits.nodes;
        }
    }
    return entropy_of(sum) < nodes * code(signal).root_entropy();
}

void exit_transfer::update_checks(size_t signal) const
{
    d_from_checks.assign(code(signal).types(), {});
    for (const auto& check : code(signal).checks()) {
        for (const auto& out : check.sockets) {
            deficits moments;
            moments.fill(1);
            for (const auto& in : check.sockets)
                multiply(moments, d_to_checks[in.type], in.count - (&in == &out ? 1 : 0));
            for (size_t p = 0; p < moments.size(); p++)
                d_from_checks[out.type][p] += out.share * (1 - moments[p]);
        }
    }
}

const std::vector<exit_transfer::update>&
exit_transfer::step(size_t signal, const entropies& state) const
{
    sum_check_messages(state);
    find_chances(signal);
    update_variables(signal);
    update_checks(signal);
    d_updates.clear();
    for (size_t type = 0; type < d_to_checks.size(); type++)
        d_updates.push_back(
            { entropy_of(d_to_checks[type]),
              gaussian_grid::get().equivalent_entropy(d_from_checks[type]) });
    return d_updates;
}

} // namespace gr::multiuser
