// SPDX-License-Identifier: GPL-3.0-or-later

// Implements lift_by_group() on a voltage graph. Each edge greedily takes the group
// element that leaves the longest cycles, and the best of many attempts is kept.
//
// Every choice here is part of the meaning of a link file, as in edge_growth.cc.

#include "code/construct/group_lifting.h"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace gr::multiuser {
namespace {

constexpr size_t search_steps = 1 << 24; //!< after which no new attempt starts
constexpr size_t max_attempts = 1000;
constexpr size_t tries_in_attempt = 1 << 13;
constexpr size_t least_tries_for_edge = 16;

//! An element of the semidirect product of Z_p and Z_q, where
//! (a, b) (c, d) = (a + s^b c, b + d).
struct element {
    uint32_t shift;
    uint32_t turn;
};

class group_table
{
public:
    explicit group_table(const lifting_group& group) : p(group.p), q(group.q)
    {
        for (uint64_t power = 1; d_powers.size() < q; power = power * group.s % p)
            d_powers.push_back(power);
    }

    size_t order() const { return size_t{ p } * q; }
    size_t index_of(element x) const { return size_t{ x.turn } * p + x.shift; }
    element at(size_t index) const
    {
        return { static_cast<uint32_t>(index % p), static_cast<uint32_t>(index / p) };
    }

    element product(element x, element y) const
    {
        return { static_cast<uint32_t>((x.shift + d_powers[x.turn] * y.shift) % p),
                 x.turn + y.turn < q ? x.turn + y.turn : x.turn + y.turn - q };
    }

    element inverse(element x) const
    {
        return product({ 0, (q - x.turn) % q }, { (p - x.shift) % p, 0 });
    }

    const uint32_t p;
    const uint32_t q;

private:
    std::vector<uint64_t> d_powers; //!< s^0, s^1, ... mod p
};

//! The shortest cycles that a search meets. Longer is better, and then fewer.
struct cycles {
    size_t length = SIZE_MAX;
    size_t count = 0;

    bool operator<(const cycles& other) const
    {
        return std::tie(length, other.count) < std::tie(other.length, count);
    }
};

//! A base graph with an element on each edge. Columns are numbered first, then rows.
class voltage_graph
{
public:
    struct edge {
        uint32_t node;
        element voltage;
    };

    voltage_graph(size_t nodes, const group_table& group)
        : d_group(group),
          d_edges(nodes),
          d_depths(nodes * group.order())
    {
    }

    const std::vector<std::vector<edge>>& edges() const { return d_edges; }
    size_t steps() const { return d_steps; }

    void clear() { d_edges.assign(d_edges.size(), {}); }

    void join(uint32_t row, uint32_t column, element voltage)
    {
        d_edges[row].push_back({ column, voltage });
        d_edges[column].push_back({ row, d_group.inverse(voltage) });
    }

    void undo_join(uint32_t row, uint32_t column)
    {
        d_edges[row].pop_back();
        d_edges[column].pop_back();
    }

    //! Searches the lifted graph breadth-first. All copies of a node are alike.
    cycles cycles_near(uint32_t root)
    {
        cycles found;
        d_queue.assign(1, { root, {} });
        depth_of(d_queue.front()) = 1;
        for (size_t i = 0; i < d_queue.size(); i++) {
            const edge from = d_queue[i];
            const uint32_t depth = depth_of(from);
            if (2 * size_t{ depth } > found.length)
                break;
            for (const auto [node, voltage] : d_edges[from.node]) {
                const edge next{ node, d_group.product(from.voltage, voltage) };
                if (uint32_t& known = depth_of(next); known == 0) {
                    known = depth + 1;
                    d_queue.push_back(next);
                } else if (known > depth) {
                    found = { 2 * size_t{ depth }, found.count + 1 };
                }
            }
        }
        for (const edge copy : d_queue)
            depth_of(copy) = 0;
        d_steps += d_queue.size();
        return found;
    }

private:
    //! A node's depth in the search, counted from 1, or 0 if it has not been reached.
    uint32_t& depth_of(edge copy)
    {
        return d_depths[copy.node * d_group.order() + d_group.index_of(copy.voltage)];
    }

    const group_table& d_group;
    std::vector<std::vector<edge>> d_edges;
    std::vector<uint32_t> d_depths;
    std::vector<edge> d_queue;
    size_t d_steps = 0;
};

struct base_edge {
    uint32_t row; //!< as a node of the graph
    uint32_t column;
};

//! Sorts the edges so that those of low-degree columns come first, and get the longest
//! cycles.
std::vector<base_edge> edges_in_order(const std::vector<index_list>& rows, size_t columns)
{
    std::vector<base_edge> edges;
    std::vector<size_t> degrees(columns);
    for (size_t r = 0; r < rows.size(); r++) {
        for (const uint32_t column : rows[r]) {
            edges.push_back({ static_cast<uint32_t>(columns + r), column });
            degrees[column]++;
        }
    }
    std::stable_sort(edges.begin(), edges.end(), [&](base_edge a, base_edge b) {
        return std::tie(degrees[a.column], a.column) <
               std::tie(degrees[b.column], b.column);
    });
    return edges;
}

//! Adds an edge with the best of `tries` group elements. More are tried if all of those
//! make a double edge.
void join_farthest(voltage_graph& graph,
                   base_edge edge,
                   const group_table& group,
                   size_t tries,
                   random_stream& random)
{
    const size_t start = random.below(group.order());
    size_t stride = 1 + random.below(group.order());
    while (std::gcd(stride, group.order()) != 1)
        stride++;

    cycles farthest{ 0, 0 };
    element best{};
    for (size_t i = 0; i < group.order() && farthest.length != SIZE_MAX &&
                       (i < tries || farthest.length <= 2);
         i++) {
        const element voltage = group.at((start + i * stride) % group.order());
        graph.join(edge.row, edge.column, voltage);
        if (const cycles found = graph.cycles_near(edge.column); farthest < found) {
            farthest = found;
            best = voltage;
        }
        graph.undo_join(edge.row, edge.column);
    }
    graph.join(edge.row, edge.column, best);
}

cycles shortest_cycles(voltage_graph& graph, size_t columns)
{
    cycles shortest;
    for (uint32_t column = 0; column < columns; column++) {
        const cycles found = graph.cycles_near(column);
        if (found.length == shortest.length)
            shortest.count += found.count;
        else if (found.length < shortest.length)
            shortest = found;
    }
    return shortest;
}

base_matrix
circulants_of(const voltage_graph& graph, size_t columns, const group_table& group)
{
    base_matrix matrix{ columns * group.q, group.p, {} };
    for (size_t row = columns; row < graph.edges().size(); row++) {
        for (uint32_t turn = 0; turn < group.q; turn++) {
            auto& blocks = matrix.rows.emplace_back();
            for (const auto [column, voltage] : graph.edges()[row]) {
                const element target = group.product({ 0, turn }, voltage);
                blocks.push_back({ column * group.q + target.turn, target.shift });
            }
        }
    }
    return matrix;
}

} // namespace

base_matrix lift_by_group(const std::vector<index_list>& rows,
                          size_t columns,
                          const lifting_group& group,
                          random_stream& random)
{
    const group_table table(group);
    const std::vector<base_edge> edges = edges_in_order(rows, columns);
    const size_t tries = std::max(tries_in_attempt / edges.size(), least_tries_for_edge);

    voltage_graph graph(columns + rows.size(), table);
    base_matrix best;
    cycles best_cycles{ 0, 0 };
    for (size_t i = 0; i < max_attempts && graph.steps() < search_steps; i++) {
        graph.clear();
        for (const base_edge edge : edges)
            join_farthest(graph, edge, table, tries, random);
        if (const cycles found = shortest_cycles(graph, columns); best_cycles < found) {
            best_cycles = found;
            best = circulants_of(graph, columns, table);
        }
    }
    return best;
}

} // namespace gr::multiuser
