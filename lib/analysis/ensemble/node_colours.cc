// SPDX-License-Identifier: GPL-3.0-or-later

// Implements colour refinement. The multiset of a node's neighbouring colours is compared
// by a sum of hashes.

#include "analysis/ensemble/node_colours.h"

#include "base/errors.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <unordered_map>

namespace gr::multiuser {
namespace {

//! The most sockets that an ensemble may have, and the fewest edges that each must stand
//! for.
struct size_limit {
    size_t sockets;
    size_t lifting;

    bool admits(size_t count, size_t edges) const
    {
        return count <= sockets && count * lifting <= edges;
    }
};

constexpr size_limit protograph_limit{ 2048, 4 };
constexpr size_limit approximation_limit{ 256, 16 };

//! Only a coupled chain stays within the limit for this many rounds. In any other graph,
//! the colours multiply with each round.
constexpr size_t rounds_of_a_chain = 32;

//! The finaliser of SplitMix64. Sums of these tell multisets of colours apart.
uint64_t hashed(uint64_t value)
{
    value = (value + 1) * 0x9E3779B97F4A7C15;
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9;
    value = (value ^ value >> 27) * 0x94D049BB133111EB;
    return value ^ value >> 31;
}

struct refined_side {
    index_list colours; //!< numbered in the order of their first nodes
    size_t sockets = 0; //!< the neighbours' colours, counted for each new colour
};

refined_side refine_side(const std::vector<index_list>& neighbours_of,
                         const index_list& own_colours,
                         const index_list& other_colours)
{
    refined_side side;
    std::unordered_map<uint64_t, uint32_t> colour_of;
    for (size_t node = 0; node < neighbours_of.size(); node++) {
        uint64_t signature = hashed(hashed(own_colours[node]));
        for (const uint32_t neighbour : neighbours_of[node])
            signature += hashed(other_colours[neighbour]);
        const auto [entry, is_new] = colour_of.try_emplace(signature, colour_of.size());
        side.colours.push_back(entry->second);
        if (!is_new)
            continue;
        std::set<uint32_t> seen;
        for (const uint32_t neighbour : neighbours_of[node])
            seen.insert(other_colours[neighbour]);
        side.sockets += seen.size();
    }
    return side;
}

} // namespace

node_colours node_colours::distinct(const tanner_graph& graph)
{
    node_colours colours{ index_list(graph.checks_of.size()),
                          index_list(graph.columns_of.size()) };
    std::iota(colours.columns.begin(), colours.columns.end(), 0);
    std::iota(colours.checks.begin(), colours.checks.end(), 0);
    return colours;
}

node_colours refine_colours(const tanner_graph& graph, const node_colours& start)
{
    const size_t edges = graph.edges();
    node_colours approximation = start;
    node_colours current = start;
    for (size_t round = 0;; round++) {
        auto columns = refine_side(graph.checks_of, current.columns, current.checks);
        auto checks = refine_side(graph.columns_of, current.checks, current.columns);
        const size_t sockets = std::max(columns.sockets, checks.sockets);
        if (!protograph_limit.admits(sockets, edges)) {
            if (round > rounds_of_a_chain)
                refuse("its matrix is a coupled chain that is too long to analyse; a "
                       "shorter one has the same threshold, and `sim` measures this one");
            return approximation;
        }
        if (columns.colours == current.columns && checks.colours == current.checks)
            return current;
        if (approximation_limit.admits(sockets, edges))
            approximation = current;
        current = { std::move(columns.colours), std::move(checks.colours) };
    }
}

} // namespace gr::multiuser
