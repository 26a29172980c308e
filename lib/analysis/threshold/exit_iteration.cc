// SPDX-License-Identifier: GPL-3.0-or-later

// Implements exit_iteration. The messages are updated in turn, until all that are
// required are decoded or the entropies stop falling.

#include "analysis/threshold/exit_iteration.h"

#include "analysis/threshold/density_evolution.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

constexpr int max_steps = 20000;
constexpr double least_progress = 1e-5; //!< in units of pace()

//! A layered iteration does the work of about two here. A pace of `margin` times this
//! takes 3 / margin of those to decode.
double pace(double entropy)
{
    return std::min(std::sqrt(entropy * (1.02 - entropy)), 3 * entropy);
}

} // namespace

double exit_iteration::margin_for(int iterations) { return 1.5 / iterations; }

double exit_iteration::next(size_t signal, const entropies& state) const
{
    return d_transfer.step(signal, state).front().from_checks +
           d_margin * pace(state[d_transfer.first_type(signal)]);
}

bool exit_iteration::is_decoded(size_t signal, const entropies& state) const
{
    return d_transfer.code(signal).is_decoded([&](size_t type) {
        return state[d_transfer.first_type(signal) + type] < decoded_entropy;
    });
}

bool exit_iteration::is_decoded(const entropies& state) const
{
    for (size_t j = 0; j < size(); j++)
        if (d_transfer.is_required(j) && !is_decoded(j, state))
            return false;
    return true;
}

void exit_iteration::settle(entropies& state, std::optional<size_t> held) const
{
    double progress = 1;
    for (int i = 0; i < max_steps && progress > least_progress && !is_decoded(state);
         i++) {
        progress = 0;
        for (size_t j = 0; j < size(); j++) {
            if (j == held || is_decoded(j, state))
                continue;
            double* const first = &state[d_transfer.first_type(j)];
            double* entropy = first;
            for (const auto& update : d_transfer.step(j, state)) {
                const double gain =
                    *entropy - update.from_checks - d_margin * pace(*entropy);
                progress += gain > 0 ? gain / pace(*entropy) : 0;
                *entropy++ -= std::max(gain, 0.0);
            }
            if (is_decoded(j, state) || d_transfer.roots_are_decoded(j))
                std::fill(first, entropy, 0);
        }
    }
}

bool exit_iteration::converges() const
{
    entropies state = start();
    settle(state);
    return is_decoded(state);
}

exit_iteration::levels exit_iteration::even_levels(size_t count)
{
    levels even{ decoded_entropy };
    for (size_t i = 0; i < count; i++)
        even.insert(
            (1 + std::cos(M_PI * static_cast<double>(i) / static_cast<double>(count))) /
            2);
    return even;
}

std::vector<exit_iteration::entropies> exit_iteration::sweep(size_t held,
                                                             const levels& at) const
{
    std::vector<entropies> states;
    entropies state = start();
    for (const double entropy : at) {
        state[d_transfer.first_type(held)] = entropy;
        settle(state, held);
        states.push_back(state);
    }
    return states;
}

} // namespace gr::multiuser
