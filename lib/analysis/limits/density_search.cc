// SPDX-License-Identifier: GPL-3.0-or-later

// Implements densities.h. The densities of ones are optimised by a coarse grid and then a
// pattern search, with the exact rate region of the discrete channel at each point.

#include <gnuradio/multiuser/densities.h>

#include "base/errors.h"
#include "channel/transitions.h"
#include "model/names.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t max_densities = 6;
constexpr size_t max_interfering_paths = 6;
constexpr double finest_step = 2e-4;

//! Blackwell's order for two inputs: no weighing of them is told apart better by `worse`.
bool is_degraded(const transition_table& worse, const transition_table& better)
{
    const auto contrast = [](const transition_table& table, double weight) {
        double sum = 0;
        for (size_t y = 0; y < table[0].size(); y++)
            sum += std::abs(weight * table[0][y] - (1 - weight) * table[1][y]);
        return sum;
    };
    // Both are convex and piecewise linear, so the corners of the better one decide.
    for (size_t y = 0; y < better[0].size(); y++)
        if (const double total = better[0][y] + better[1][y]; total > 0)
            if (const double weight = better[1][y] / total;
                contrast(worse, weight) > contrast(better, weight) + 1e-9)
                return false;
    return true;
}

//! The bounds R_A <= I(A; Y | all the rest) on each receiver's wanted streams.
std::vector<rate_constraint> outer_constraints(const link_description& link, bool is_weak)
{
    std::vector<rate_constraint> kept;
    const rate_region all(link, 0, scheme::all);
    for (const rate_constraint& bound : all.constraints()) {
        bool is_wanted = true;
        for (size_t m = 0; m < bound.weights.size(); m++)
            is_wanted = is_wanted && (bound.weights[m] == 0 ||
                                      contains(link.receivers[bound.receiver].wants, m));
        if (is_wanted)
            kept.push_back(bound);
    }
    if (is_weak) {
        const rate_region alone(link, 0, scheme::noise);
        kept.push_back(
            { 0, { 1, 1 }, alone.constraints()[0].bits + alone.constraints()[1].bits });
    }
    return kept;
}

//! The link once for each way in which its receivers can decode unwanted messages.
std::vector<link_description> public_choices(const link_description& link)
{
    std::vector<link_description> choices{ link };
    for (size_t r = 0; r < link.receivers.size(); r++) {
        for (const size_t m : link.heard_by(r)) {
            if (contains(link.receivers[r].wants, m))
                continue;
            for (link_description wider : std::vector(choices)) {
                wider.receivers[r].decodes.push_back(m);
                choices.push_back(std::move(wider));
            }
        }
    }
    return choices;
}

class density_search
{
public:
    density_search(link_description link,
                   density_scheme use,
                   const std::vector<double>& weights)
        : d_link(std::move(link)),
          d_use(use),
          d_is_weak(use == density_scheme::outer && has_weak_interference(d_link)),
          d_weights(weights),
          d_streams(d_link.streams())
    {
    }

    //! A grid, and then ever smaller steps from its best point.
    std::pair<double, density_choice> run()
    {
        const size_t count = d_link.messages.size();
        const size_t cells = d_use == density_scheme::linear || count > 4 ? 2
                             : count > 2                                  ? 4
                                                                          : 8;
        std::vector<double> ones(count);
        const auto points = static_cast<size_t>(std::pow(cells + 1, count));
        for (size_t point = 0; point < points; point++) {
            for (size_t m = 0, rest = point; m < count; m++, rest /= cells + 1)
                ones[m] =
                    static_cast<double>(rest % (cells + 1)) / static_cast<double>(cells);
            improves(ones);
        }
        for (double step = 0.5 / static_cast<double>(cells);
             d_use != density_scheme::linear && step > finest_step;)
            step /= any_step_improves(step) ? 1 : 2;
        return { d_value, d_best };
    }

private:
    //! Along each axis, and each diagonal of two: the best rates have ridges.
    bool any_step_improves(double step)
    {
        for (size_t a = 0; a < d_best.ones.size(); a++) {
            for (size_t b = 0; b <= a; b++) {
                for (size_t signs = 0; signs < (a == b ? 2 : 4); signs++) {
                    std::vector<double> ones = d_best.ones;
                    ones[b] = std::clamp(
                        d_best.ones[b] + (signs / 2 == 0 ? step : -step), 0.0, 1.0);
                    ones[a] = std::clamp(
                        d_best.ones[a] + (signs % 2 == 0 ? step : -step), 0.0, 1.0);
                    if (improves(ones))
                        return true;
                }
            }
        }
        return false;
    }

    bool improves(const std::vector<double>& ones)
    {
        for (size_t m = 0; m < ones.size(); m++)
            d_link.messages[m].ones = ones[m];
        const rate_region region =
            d_use == density_scheme::outer
                ? rate_region(d_link, outer_constraints(d_link, d_is_weak))
                : rate_region(d_link,
                              0,
                              d_use == density_scheme::private_only ? scheme::noise
                                                                    : scheme::link);
        const std::vector<double> by_message = region.best_rates(d_weights);
        std::vector<double> rates(d_streams.size());
        for (size_t s = 0; s < rates.size(); s++)
            for (const size_t m : d_streams[s].messages)
                rates[s] += by_message[m];
        const double value =
            std::inner_product(rates.begin(), rates.end(), d_weights.begin(), 0.0);
        if (value <= d_value + 1e-11)
            return false;
        d_value = value;
        d_best = { ones, rates };
        return true;
    }

    link_description d_link;
    density_scheme d_use;
    bool d_is_weak;
    const std::vector<double>& d_weights;
    std::vector<stream_spec> d_streams;
    double d_value = -1;
    density_choice d_best;
};

//! With more sharing, time sharing could pass what any fixed densities bound.
bool has_outer_bound(const link_description& link)
{
    size_t wishes = 0;
    for (const receiver_spec& receiver : link.receivers)
        wishes += receiver.wants.size();
    return link.channel.discrete && link.streams().size() == link.transmitters.size() &&
           wishes <= link.messages.size();
}

bool picks_public_messages(density_scheme use)
{
    return use == density_scheme::with_public || use == density_scheme::linear;
}

} // namespace

std::optional<std::string> density_obstacle(const link_description& link,
                                            density_scheme use)
{
    if (!link.channel.discrete)
        return "only a discrete channel has densities to choose";
    if (use == density_scheme::outer && !has_outer_bound(link))
        return "the outer bound needs one stream for each transmitter, and one receiver "
               "for each stream";
    const link_description sent =
        use == density_scheme::link ? link : without_splits(link);
    if (sent.messages.size() > max_densities)
        return fmt::format("the densities of {} messages at most are searched",
                           max_densities);
    size_t unwanted = 0;
    for (size_t r = 0; r < sent.receivers.size(); r++)
        for (const size_t m : sent.heard_by(r))
            unwanted += contains(sent.receivers[r].wants, m) ? 0 : 1;
    if (picks_public_messages(use) && unwanted > max_interfering_paths)
        return fmt::format("public messages are picked on {} interfering paths at most",
                           max_interfering_paths);
    return std::nullopt;
}

bool has_weak_interference(const link_description& link)
{
    if (!has_outer_bound(link) || link.transmitters.size() != 2 ||
        link.receivers.size() != 2)
        return false;
    const link_description merged = without_splits(link);
    const auto& [first, second] =
        std::tie(merged.receivers[0].wants, merged.receivers[1].wants);
    if (first.size() != 1 || second.size() != 1 || first == second)
        return false;
    const discrete_spec& channel = *link.channel.discrete;
    for (size_t victim = 0; victim < 2; victim++) {
        const size_t own = merged.receivers[victim].wants[0];
        if (channel.reaches(own, 1 - victim))
            continue;
        const size_t own_row = 2 >> own;
        const size_t other_row = 3 - own_row;
        const transition_table seen = table_at(channel, victim, 0);
        const transition_table clear = table_at(channel, 1 - victim, 0);
        const transition_table better{ clear[0], clear[other_row] };
        if (is_degraded({ seen[0], seen[other_row] }, better) &&
            is_degraded({ seen[own_row], seen[3] }, better))
            return true;
    }
    return false;
}

density_choice best_densities(const link_description& link,
                              density_scheme use,
                              const std::vector<double>& stream_weights)
{
    if (const auto obstacle = density_obstacle(link, use))
        refuse("{}: {}", link.name, *obstacle);
    link_description sent = use == density_scheme::link ? link : without_splits(link);
    for (message_spec& message : sent.messages)
        message.inner = nullptr;
    if (use != density_scheme::link)
        for (receiver_spec& receiver : sent.receivers)
            receiver.decodes = receiver.wants;

    std::pair<double, density_choice> best{ -1, {} };
    for (link_description& choice :
         picks_public_messages(use) ? public_choices(sent) : std::vector{ sent })
        if (auto found = density_search(std::move(choice), use, stream_weights).run();
            found.first > best.first + 1e-9)
            best = std::move(found);
    return best.second;
}

} // namespace gr::multiuser
