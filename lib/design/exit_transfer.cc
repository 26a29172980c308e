// SPDX-License-Identifier: GPL-3.0-or-later

#include "design/exit_transfer.h"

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
    : d_position(model.locate(snr_db)),
      d_first_types{ 0 }
{
    for (size_t j = 0; j < model.size(); j++) {
        const ensemble& code = *d_codes.emplace_back(&codes[model.message(j)]);
        d_first_types.push_back(d_first_types.back() + code.types());
        d_total_means.emplace_back(code.variables().size());
    }
    d_erasures = d_total_means;
    d_means.resize(d_first_types.back());
    d_meetings = meetings_of(d_codes);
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
    }
}

void exit_transfer::find_chances(size_t signal) const
{
    const size_t sets = size_t{ 1 } << size();
    d_chances.resize(code(signal).variables().size());
    for (chances& of_class : d_chances)
        std::fill_n(of_class.begin(), sets, 0);

    for (const auto& [variables, share] : d_meetings) {
        chances here;
        here[0] = share;
        for (size_t j = 0, known = 1; j < size(); j++, known *= 2) {
            const double erased = j == signal ? 1 : d_erasures[j][variables[j]];
            for (size_t set = 0; set < known; set++) {
                here[known + set] = here[set] * erased;
                here[set] *= 1 - erased;
            }
        }
        for (size_t set = 0; set < sets; set++)
            d_chances[variables[signal]][set] += here[set];
    }

    for (chances& of_class : d_chances) {
        const double total =
            std::accumulate(of_class.begin(), of_class.begin() + sets, 0.0);
        if (total == 0)
            of_class[0] = 1; // a punctured class meets nothing
        else
            std::for_each_n(
                of_class.begin(), sets, [=](double& chance) { chance /= total; });
    }
}

void exit_transfer::update_variables(size_t signal) const
{
    const size_t sets = size_t{ 1 } << size();
    const auto& [lower, upper, snr_share] = d_position;
    d_to_checks.assign(code(signal).types(), {});
    for (size_t v = 0; v < d_chances.size(); v++) {
        for (const auto& edge : code(signal).variables()[v].sockets) {
            const auto [point, share] = gaussian_grid::locate(std::max(
                d_total_means[signal][v] - d_means[first_type(signal) + edge.type], 0.0));
            deficits sum = d_to_checks[edge.type];
            for (size_t set = 0; set < sets; set++) {
                const double weight = edge.share * d_chances[v][set];
                if (weight == 0)
                    continue;
                const size_t index = (signal * sets + set) * gaussian_grid::size + point;
                const deficits* a = &lower.variable_outputs[index];
                const deficits* b = &upper.variable_outputs[index];
                for (size_t p = 0; p < sum.size(); p++) {
                    const double at_lower = a[0][p] + share * (a[1][p] - a[0][p]);
                    const double at_upper = b[0][p] + share * (b[1][p] - b[0][p]);
                    sum[p] += weight * (at_lower + snr_share * (at_upper - at_lower));
                }
            }
            d_to_checks[edge.type] = sum;
        }
    }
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
