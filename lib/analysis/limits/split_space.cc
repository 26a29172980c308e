// SPDX-License-Identifier: GPL-3.0-or-later

// Implements split_space.

#include "analysis/limits/split_space.h"

#include <boost/random/sobol.hpp>

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

constexpr double first_step = 0.125;

//! From -20 dB at 0 to the whole power at 1, with finer steps near that.
double power_factor(double coordinate)
{
    return std::pow(0.01, std::pow(1 - coordinate, 1.5));
}

//! Steps along each axis, and along each pair of neighbouring axes, which follows ridges.
std::vector<unit_point> neighbours(const unit_point& point, double step)
{
    std::vector<unit_point> found;
    for (size_t axis = 0; axis < point.size(); axis++) {
        for (const auto& [own, next] :
             { std::pair(1, 0), { -1, 0 }, { 1, 1 }, { 1, -1 }, { -1, 1 }, { -1, -1 } }) {
            if (next != 0 && axis + 1 == point.size())
                continue;
            unit_point moved = point;
            moved[axis] = std::clamp(moved[axis] + own * step, 0.0, 1.0);
            if (next != 0)
                moved[axis + 1] = std::clamp(moved[axis + 1] + next * step, 0.0, 1.0);
            found.push_back(moved);
        }
    }
    return found;
}

} // namespace

split_space::split_space(const link_description& link, bool turns_phases, bool backs_off)
    : d_link(link),
      d_backed_off(backs_off ? link.transmitters.size() : 0)
{
    for (const transmitter_spec& transmitter : link.transmitters) {
        d_shares += transmitter.messages.size() - 1;
        // Scrambling hides a transmitter's common phase, and so does most fading.
        const bool first_is_free = !link.channel.gains()->statistics.nakagami_m &&
                                   !transmitter.scrambles &&
                                   &transmitter != &link.transmitters.front();
        if (turns_phases)
            d_turned.insert(d_turned.end(),
                            transmitter.messages.begin() + (first_is_free ? 0 : 1),
                            transmitter.messages.end());
    }
}

link_description split_space::link_at(const unit_point& point) const
{
    link_description link = d_link;
    auto next = point.begin();
    for (const transmitter_spec& transmitter : link.transmitters) {
        double left = 0;
        for (const size_t m : transmitter.messages)
            left += link.messages[m].power;
        for (const size_t m : transmitter.messages) {
            link.messages[m].power =
                m == transmitter.messages.back() ? left : left * *next++;
            left -= link.messages[m].power;
        }
    }
    for (const size_t m : d_turned)
        link.messages[m].phase_deg = 180 * *next++;
    for (size_t t = 0; t < d_backed_off; t++, next++)
        for (const size_t m : link.transmitters[t].messages)
            link.messages[m].power *= power_factor(*next);
    return link;
}

unit_point
split_space::maximise(const std::function<double(const link_description&)>& value,
                      const split_search& search) const
{
    unit_point best;
    if (dimensions() == 0)
        return best;
    double highest = -1;
    const auto improves = [&](const unit_point& point) {
        const double found = point == best ? highest : value(link_at(point));
        if (found < highest + search.least_gain)
            return false;
        best = point;
        highest = found;
        return true;
    };

    std::for_each(search.hints.begin(), search.hints.end(), improves);
    boost::random::sobol sobol(dimensions());
    unit_point point(dimensions());
    for (size_t i = 0; i < search.first_tries; i++) {
        std::generate(point.begin(), point.end(), [&] {
            return static_cast<double>(sobol()) * 0x1p-64;
        });
        // Every other try has whole powers. In the rest, one transmitter still does.
        const auto backoffs = point.end() - static_cast<std::ptrdiff_t>(d_backed_off);
        if (i % 2 == 0)
            std::fill(backoffs, point.end(), 1);
        else if (d_backed_off > 0)
            *std::max_element(backoffs, point.end()) = 1;
        improves(point);
    }
    for (double step = first_step; step > search.last_step;) {
        const auto around = neighbours(best, step);
        if (std::none_of(around.begin(), around.end(), improves))
            step /= 2;
    }
    return best;
}

} // namespace gr::multiuser
