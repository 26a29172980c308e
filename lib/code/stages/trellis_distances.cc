// SPDX-License-Identifier: GPL-3.0-or-later

// Distance properties of a nonlinear trellis code: its free distance, whether it is
// catastrophic, and the directional distances of single-bit error events. The last enter
// the stability condition (24) of Dabirnia, Tanc, Sharifi and Duman, "Code design for
// discrete memoryless interference channels", IEEE Trans. Commun., 2018.

#include "code/construct/path_pairs.h"

#include <climits>
#include <map>
#include <queue>

namespace gr::multiuser {
namespace {

//! Dijkstra's search, from where two paths diverge to where they first merge.
int free_distance(const path_pairs& pairs)
{
    using entry = std::pair<int, size_t>;
    std::priority_queue<entry, std::vector<entry>, std::greater<>> open;
    std::vector<int> least(pairs.size(), INT_MAX);
    for (entry here{ 0, path_pairs::met };;) {
        pairs.for_each_step(here.second, [&](size_t next, int distance) {
            if (here.first + distance < least[next])
                open.emplace(least[next] = here.first + distance, next);
        });
        here = open.top();
        open.pop();
        if (here.second == path_pairs::met)
            return here.first;
    }
}

//! Whether the code is catastrophic: two paths can stay apart on a cycle of distance 0.
//! It peels off the pairs that no step of distance 0 leads to, and only such a cycle
//! leaves some.
bool has_silent_cycle(const path_pairs& pairs, size_t states)
{
    std::vector<size_t> apart;
    for (size_t high = 1; high < states; high++)
        for (size_t low = 0; low < high; low++)
            apart.push_back(low * states + high);
    const auto for_each_silent_step = [&](size_t pair, const auto& visit) {
        pairs.for_each_step(pair, [&](size_t next, int distance) {
            if (distance == 0 && next != path_pairs::met)
                visit(next);
        });
    };

    std::vector<int> arrivals(pairs.size());
    for (const size_t pair : apart)
        for_each_silent_step(pair, [&](size_t next) { arrivals[next]++; });
    std::vector<size_t> peeled;
    std::copy_if(apart.begin(),
                 apart.end(),
                 std::back_inserter(peeled),
                 [&](size_t pair) { return arrivals[pair] == 0; });
    for (size_t i = 0; i < peeled.size(); i++)
        for_each_silent_step(peeled[i], [&](size_t next) {
            if (--arrivals[next] == 0)
                peeled.push_back(next);
        });
    return peeled.size() < apart.size();
}

std::vector<directional_distance> single_bit_spectrum(const trellis& code)
{
    // The sent path's state, the other's, and the two distances so far.
    using event = std::tuple<size_t, size_t, int, int>;
    std::map<event, double> open;
    std::map<std::pair<int, int>, double> closed;
    const auto extend = [&](const event& from, size_t wrong_bit, double probability) {
        const auto [a, b, up, down] = from;
        for (size_t u = 0; u < code.inputs(); u++) {
            const uint32_t sent = code.label(a, u);
            const uint32_t other = code.label(b, u ^ wrong_bit);
            const event next{ code.next(a, u),
                              code.next(b, u ^ wrong_bit),
                              up + ones_in(other & ~sent),
                              down + ones_in(sent & ~other) };
            (std::get<0>(next) == std::get<1>(next)
                 ? closed[{ std::get<2>(next), std::get<3>(next) }]
                 : open[next]) += probability / static_cast<double>(code.inputs());
        }
    };
    const auto starts = static_cast<double>(code.states() * code.input_bits());
    for (size_t state = 0; state < code.states(); state++)
        for (size_t bit = 1; bit < code.inputs(); bit *= 2)
            extend({ state, state, 0, 0 }, bit, 1 / starts);
    while (!open.empty())
        for (const auto& [from, probability] : std::exchange(open, {}))
            extend(from, 0, probability);

    std::vector<directional_distance> spectrum;
    spectrum.reserve(closed.size());
    for (const auto& [distances, probability] : closed)
        spectrum.push_back({ distances.first, distances.second, probability });
    std::stable_sort(spectrum.begin(), spectrum.end(), [](const auto& a, const auto& b) {
        return a.zeros_to_ones + a.ones_to_zeros < b.zeros_to_ones + b.ones_to_zeros;
    });
    return spectrum;
}

} // namespace

trellis_distances distances_of(const trellis& code)
{
    const path_pairs pairs(code);
    return { free_distance(pairs),
             has_silent_cycle(pairs, code.states()),
             single_bit_spectrum(code) };
}

} // namespace gr::multiuser
