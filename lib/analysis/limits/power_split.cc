// SPDX-License-Identifier: GPL-3.0-or-later

// Implements best_power_split(): Sobol points over the messages' power shares and phases,
// and then a pattern search from the best of them.

#include <gnuradio/multiuser/limits.h>

#include <boost/random/sobol.hpp>

#include <algorithm>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t search_draws = 1 << 12;
constexpr size_t first_tries = 63;
constexpr double first_step = 0.125;
constexpr double last_step = 0.01;
constexpr double least_gain_bits = 1e-5;

using unit_point = std::vector<double>;

/*!
 * Splits as points of a unit cube. Each message but a transmitter's last takes a share of
 * the power that is left. Phases run over half a turn, as the built-in constellations
 * repeat after that.
 */
class split_space
{
public:
    split_space(const link_description& link, bool turn_phases) : d_link(link)
    {
        for (size_t r = 0; r < link.receivers.size(); r++)
            d_is_fixed = d_is_fixed || is_crowded(link, r);
        for (const transmitter_spec& transmitter : link.transmitters) {
            d_shares += transmitter.messages.size() - 1;
            // Fading and scrambling hide a transmitter's common phase.
            const bool first_is_free = link.channel.fading == fading::none &&
                                       !transmitter.scrambles &&
                                       &transmitter != &link.transmitters.front();
            if (turn_phases)
                d_turned.insert(d_turned.end(),
                                transmitter.messages.begin() + (first_is_free ? 0 : 1),
                                transmitter.messages.end());
        }
    }

    size_t dimensions() const { return d_is_fixed ? 0 : d_shares + d_turned.size(); }

    link_description link_at(const unit_point& point) const
    {
        link_description link = d_link;
        if (d_is_fixed)
            return link;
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
        return link;
    }

private:
    const link_description& d_link;
    bool d_is_fixed = false; //!< a crowd has too many dimensions to search
    size_t d_shares = 0;
    std::vector<size_t> d_turned;
};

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

double sum_of(const std::vector<double>& rates)
{
    return std::accumulate(rates.begin(), rates.end(), 0.0);
}

} // namespace

power_search best_power_split(const link_description& link,
                              double snr_db,
                              const std::vector<double>& stream_rates,
                              bool turn_phases)
{
    const auto rates_in = [&,
                           streams = link.streams().size()](const rate_region& region) {
        return stream_rates.empty() ? region.best_rates(std::vector<double>(streams, 1))
                                    : region.best_rates_along(stream_rates);
    };
    const split_space space(link, turn_phases);
    power_search search;
    unit_point best;
    double best_sum = -1;
    const auto improves = [&](const unit_point& point) {
        const double sum = sum_of(rates_in(search.regions.emplace_back(
            space.link_at(point), snr_db, scheme::link, search_draws)));
        if (sum < best_sum + least_gain_bits)
            return false;
        best = point;
        best_sum = sum;
        return true;
    };

    if (space.dimensions() > 0) {
        boost::random::sobol sobol(space.dimensions());
        unit_point point(space.dimensions());
        for (size_t i = 0; i < first_tries; i++) {
            std::generate(point.begin(), point.end(), [&] {
                return static_cast<double>(sobol()) * 0x1p-64;
            });
            improves(point);
        }
        for (double step = first_step; step > last_step;) {
            const auto around = neighbours(best, step);
            if (std::none_of(around.begin(), around.end(), improves))
                step /= 2;
        }
    }

    const link_description chosen = space.link_at(best);
    search.best.rates = rates_in(search.regions.emplace_back(chosen, snr_db));
    for (const message_spec& message : chosen.messages) {
        search.best.powers.push_back(message.power);
        search.best.phases_deg.push_back(message.phase_deg);
    }
    return search;
}

} // namespace gr::multiuser
