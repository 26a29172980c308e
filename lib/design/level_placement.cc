// SPDX-License-Identifier: GPL-3.0-or-later

// Implements level_placements(). A level is the stronger, the fewer points have a nearest
// neighbour that differs from them in that bit.

#include "design/level_placement.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

//! The union bound on each level's errors, where the noise is as large as the points'
//! spacing, in percent. Rounding makes equal levels compare equal.
std::vector<long> weaknesses(const constellation& modulation)
{
    const std::vector<sample>& points = modulation.by_levels();
    const auto count = static_cast<double>(points.size());
    std::vector<long> percents;
    for (size_t level = 0; level < modulation.bits(); level++) {
        double bound = 0;
        for (size_t a = 0; a < points.size(); a++)
            for (size_t b = 0; b < a; b++)
                if (((a ^ b) >> level & 1) == 1)
                    bound +=
                        std::exp(-std::norm(points[a] - points[b]) * count / 4) / count;
        percents.push_back(std::lround(100 * bound));
    }
    return percents;
}

//! Empty if the message is to keep its levels mixed.
std::vector<size_t> strongest_first(const message_spec& message)
{
    // Another stage mixes the columns, and a root code's must stay in their blocks.
    if (message.chain().size() > 1 || (message.recipe && message.recipe->root_blocks > 0))
        return {};
    const std::vector<long> weakness = weaknesses(message.points());
    std::vector<size_t> levels(weakness.size());
    std::iota(levels.begin(), levels.end(), 0);
    std::stable_sort(levels.begin(), levels.end(), [&](size_t a, size_t b) {
        return weakness[a] < weakness[b];
    });
    return weakness[levels.front()] < weakness[levels.back()] ? levels
                                                              : std::vector<size_t>();
}

} // namespace

std::vector<link_description> level_placements(const link_description& link)
{
    std::vector<link_description> placed(3, link);
    bool levels_differ = false;
    for (size_t m = 0; m < link.messages.size(); m++) {
        const message_spec& message = link.messages[m];
        const std::vector<size_t> levels = strongest_first(message);
        const auto mapper = [&](std::vector<size_t> order) {
            return make_mapper(message.points(), link.length, std::move(order));
        };
        placed[0].messages[m].modulation = mapper({});
        placed[1].messages[m].modulation = mapper(levels);
        placed[2].messages[m].modulation = mapper({ levels.rbegin(), levels.rend() });
        levels_differ = levels_differ || !levels.empty();
    }
    placed.erase(placed.begin() + (levels_differ && !link.channel.is_slow() ? 3 : 1),
                 placed.end());
    return placed;
}

} // namespace gr::multiuser
