// SPDX-License-Identifier: GPL-3.0-or-later

// Implements symbol_levels. A step is where the medians on the two sides of a symbol's
// start differ. It is then placed at the first symbol that is nearer to the new level.

#include "air/estimate/symbol_levels.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

//! The symbols on either side that a step must last.
constexpr ptrdiff_t step_reach = 5;

//! A step or an impulse changes the power by this many of its standard deviations.
constexpr float least_change = 10;

//! No level counts as less than this share of the highest.
constexpr float level_range = 1e-4F;

using power_iterator = std::vector<float>::const_iterator;

float median(power_iterator first, power_iterator last)
{
    std::vector<float> values(first, last);
    const auto middle = values.begin() + (last - first) / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

//! The first symbol after the next step from `first` on, or else `last`.
power_iterator next_step(power_iterator first, power_iterator last, float least_ratio)
{
    for (ptrdiff_t n = step_reach; n + step_reach <= last - first; n++) {
        const auto here = first + n;
        const float before = median(here - step_reach, here);
        const float after = median(here, here + step_reach);
        if (before <= least_ratio * after && after <= least_ratio * before)
            continue;
        // The medians notice a step up to half of their reach early.
        const float between = std::sqrt(before * after);
        return std::find_if(here, here + step_reach, [&](float power) {
            return after > before ? power > between : power <= between;
        });
    }
    return last;
}

} // namespace

symbol_levels::symbol_levels(const std::vector<float>& powers, size_t cells)
{
    const float least_ratio = 1 + least_change / std::sqrt(static_cast<float>(cells));
    const auto [lowest, highest] = std::minmax_element(powers.begin(), powers.end());
    const bool may_step = *highest > least_ratio * *lowest;
    for (auto first = powers.begin(); first != powers.end();) {
        const auto step =
            may_step ? next_step(first, powers.end(), least_ratio) : powers.end();
        levels.insert(levels.end(), step - first, median(first, step));
        has_steps = has_steps || step != powers.end();
        first = step;
    }
    const float least = level_range * *std::max_element(levels.begin(), levels.end());
    for (size_t t = 0; t < powers.size(); t++) {
        levels[t] = std::max(levels[t], least);
        excess.push_back(powers[t] > least_ratio * levels[t] ? powers[t] - levels[t] : 0);
    }
}

bool symbol_levels::is_steady() const
{
    return !has_steps &&
           std::all_of(excess.begin(), excess.end(), [](float one) { return one == 0; });
}

} // namespace gr::multiuser
