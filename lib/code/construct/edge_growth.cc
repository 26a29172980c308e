// SPDX-License-Identifier: GPL-3.0-or-later

// Implements progressive edge growth, for base graphs and for their circulants' shifts.
//
// Every choice here, in row_queue.cc and in growing_graph.cc is part of the meaning of a
// link file: stored links must keep yielding the same matrices. The tests pin them by
// checksum.

#include "code/construct/edge_growth.h"

#include "code/construct/row_queue.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>

namespace gr::multiuser {
namespace {

using check = growing_graph::check;

//! Picks the row that closes the longest cycle, among the first few in the queue and
//! those due by the `deadline`. A later row is taken only if none of those will do.
uint32_t farthest_row(const growing_graph& graph,
                      const row_queue& queue,
                      uint32_t first_row,
                      uint64_t deadline,
                      bool avoid_4_cycles)
{
    constexpr size_t first_few = 4;
    std::optional<uint32_t> best;
    path farthest;
    size_t seen = 0;
    for (const row_queue::entry& entry : queue.entries()) {
        const bool is_full = row_queue::is_full(entry);
        const bool is_late = (seen++ >= first_few && entry.first > deadline) || is_full;
        const bool must_go_on = !best || (avoid_4_cycles && farthest.closes_4_cycle());
        if (!must_go_on && (is_late || !farthest.is_reached()))
            break;

        const path cycle = graph.cycle_through({ first_row + entry.second, 0 });
        const bool overfills_in_vain = is_full && cycle.closes_4_cycle();
        if (!cycle.doubles_an_edge() &&
            (!best || (farthest < cycle && !overfills_in_vain))) {
            best = entry.second;
            farthest = cycle;
        }
    }
    return best.value();
}

check farthest_check(const growing_graph& graph,
                     uint32_t row,
                     size_t most_tries,
                     random_stream& random)
{
    const size_t lifting = graph.matrix().lifting;
    const size_t start = random.below(lifting);
    path farthest{ 0, 0 };
    check best{};
    for (size_t i = 0; i < std::min(lifting, most_tries) && farthest.is_reached(); i++) {
        const check target{ row, static_cast<uint32_t>((start + i) % lifting) };
        if (const path cycle = graph.cycle_through(target); farthest < cycle) {
            farthest = cycle;
            best = target;
        }
    }
    return best;
}

//! Chooses a column's shifts. It starts again, a few times, if the first shifts leave
//! only 4-cycles for the last ones.
void shift_column(growing_graph& graph,
                  uint32_t column,
                  const std::vector<check>& edges,
                  size_t most_tries,
                  random_stream& random)
{
    int retries = 8;
    while (graph.checks_of(column).size() < edges.size()) {
        graph.search_from(column);
        const check next = farthest_check(
            graph, edges[graph.checks_of(column).size()].row, most_tries, random);
        if (graph.cycle_through(next).closes_4_cycle() && retries-- > 0) {
            graph.clear(column);
        } else {
            graph.join(column, next);
        }
    }
}

//! Moves one edge of a row to one of the `wanting` rows, where it closes the longest
//! cycle.
bool move_an_edge(growing_graph& graph,
                  const graph_part& part,
                  uint32_t row,
                  index_list& wanting,
                  bool avoid_4_cycles)
{
    std::optional<std::pair<uint32_t, index_list::iterator>> best;
    path farthest{ 0, 0 };
    for (const circulant edge : std::vector(graph.matrix().rows[row])) {
        if (edge.column < part.first_column ||
            edge.column >= part.first_column + part.column_edges.size())
            continue;
        graph.detach(edge.column, row);
        graph.search_from(edge.column);
        graph.join(edge.column, { row, 0 });
        for (auto target = wanting.begin(); target != wanting.end(); ++target) {
            const path cycle = graph.cycle_through({ *target, 0 });
            if (farthest < cycle &&
                !(avoid_4_cycles ? cycle.closes_4_cycle() : cycle.doubles_an_edge())) {
                farthest = cycle;
                best = { edge.column, target };
            }
        }
    }
    if (!best)
        return false;
    graph.detach(best->first, row);
    graph.join(best->first, { *best->second, 0 });
    wanting.erase(best->second);
    return true;
}

//! Moves edges from rows above their degree to rows below it. Some end up above, because
//! the last columns have few open rows to choose from.
void level_rows(growing_graph& graph,
                const graph_part& part,
                const index_list& degrees,
                bool avoid_4_cycles)
{
    const auto& rows = graph.matrix().rows;
    index_list wanting; // once for each edge that a row lacks
    for (uint32_t row = 0; row < rows.size(); row++)
        for (size_t edges = rows[row].size(); edges < degrees[row]; edges++)
            wanting.push_back(row);
    for (uint32_t row = 0; row < rows.size(); row++)
        while (rows[row].size() > degrees[row] &&
               move_an_edge(graph, part, row, wanting, avoid_4_cycles)) {
        }
}

//! Takes one of the `open` sockets. If they all close 4-cycles, another row is given an
//! edge beyond its degree.
uint32_t random_row(const growing_graph& graph, index_list& open, random_stream& random)
{
    const auto cycle = [&](size_t row) {
        return graph.cycle_through({ static_cast<uint32_t>(row), 0 });
    };
    for (size_t i = 0, start = random.word() / 2; i < open.size(); i++) {
        std::swap(open[(start + i) % open.size()], open.back());
        if (const uint32_t row = open.back(); !cycle(row).closes_4_cycle()) {
            open.pop_back();
            return row;
        }
        std::swap(open[(start + i) % open.size()], open.back());
    }
    const size_t rows = graph.matrix().rows.size();
    size_t best = random.below(rows);
    for (size_t i = 1, start = best; i < rows && cycle(best).closes_4_cycle(); i++)
        if (cycle(best) < cycle((start + i) % rows))
            best = (start + i) % rows;
    return best;
}

} // namespace

void grow_part(growing_graph& graph,
               const graph_part& part,
               bool avoid_4_cycles,
               random_stream& random)
{
    const index_list& wanted = part.column_edges;
    std::map<uint32_t, size_t> edges_up_to; // by degree
    size_t edges = 0;
    for (auto degree = wanted.rbegin(); degree != wanted.rend(); ++degree)
        edges_up_to[*degree] = edges += *degree;
    index_list row_degrees;
    for (const auto& row : graph.matrix().rows)
        row_degrees.push_back(row.size());
    for (size_t r = 0; r < part.row_edges.size(); r++)
        row_degrees[part.first_row + r] += part.row_edges[r];

    row_queue queue(part.row_edges, random);
    for (auto c = static_cast<uint32_t>(wanted.size()); c-- > 0;) {
        const uint64_t deadline = queue.time_of(edges_up_to[wanted[c]]);
        for (size_t edge = 0; edge < wanted[c]; edge++) {
            graph.search_from(part.first_column + c);
            const uint32_t r =
                farthest_row(graph, queue, part.first_row, deadline, avoid_4_cycles);
            graph.join(part.first_column + c, { part.first_row + r, 0 });
            queue.add_edge(r);
        }
    }
    level_rows(graph, part, row_degrees, avoid_4_cycles);
}

base_matrix choose_shifts(const growing_graph& base,
                          const index_list& column_degrees,
                          size_t lifting,
                          random_stream& random,
                          size_t most_tries)
{
    growing_graph lifted(column_degrees, base.matrix().rows.size(), lifting);
    index_list order(column_degrees.size());
    std::iota(order.rbegin(), order.rend(), 0);
    std::stable_sort(order.begin(), order.end(), [&](uint32_t a, uint32_t b) {
        return column_degrees[a] < column_degrees[b];
    });
    for (const uint32_t column : order)
        shift_column(lifted, column, base.checks_of(column), most_tries, random);
    return lifted.matrix();
}

base_matrix grow_edges(const index_list& column_degrees,
                       const index_list& row_degrees,
                       size_t lifting,
                       uint64_t seed)
{
    random_stream random({ seed }, random_use::construction);
    for (int retries = 8;; retries--) {
        growing_graph base(column_degrees, row_degrees.size(), 1);
        grow_part(base,
                  { 0, column_degrees, 0, row_degrees },
                  lifting < lifting_that_opens_cycles,
                  random);
        if (lifting == 1)
            return base.matrix();
        // At low rates, a set of rows may touch fewer columns than it has rows. No shifts
        // make such rows independent, so the base graph is grown again.
        if (retries == 0 || matches_every_row(base.matrix()))
            return choose_shifts(base, column_degrees, lifting, random);
    }
}

base_matrix scatter_edges(const index_list& column_degrees,
                          const index_list& row_degrees,
                          uint64_t seed)
{
    random_stream random({ seed }, random_use::construction);
    index_list open; // once for each edge that a row lacks
    for (uint32_t row = 0; row < row_degrees.size(); row++)
        open.insert(open.end(), row_degrees[row], row);

    growing_graph graph(column_degrees, row_degrees.size(), 1);
    for (uint32_t column = 0; column < column_degrees.size(); column++) {
        for (size_t edge = 0; edge < column_degrees[column]; edge++) {
            graph.search_from(column);
            const uint32_t row = random_row(graph, open, random);
            graph.join(column, { row, 0 });
        }
    }
    return graph.matrix();
}

} // namespace gr::multiuser
