// SPDX-License-Identifier: GPL-3.0-or-later

// Every choice here and in growing_graph.cc is part of the meaning of a link file: stored
// links must keep yielding the same matrices. The tests pin them by checksum.

#include "code/edge_growth.h"

#include "base/random.h"
#include "code/growing_graph.h"

#include <boost/random/sobol.hpp>

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <set>

namespace gr::multiuser {
namespace {

using check = growing_graph::check;

//! Circulants of this size can be trusted to open the base graph's 4-cycles.
constexpr size_t lifting_that_opens_cycles = 8;

constexpr uint64_t end_of_time = uint64_t{ 1 } << 32;

/*!
 * For each row, the times at which its edges fall due.
 *
 * Low degrees are placed first, so these times decide how degrees mix at the checks.
 * Thresholds are worked out for a random mix, and checks that are all alike cost low-rate
 * codes up to 1 dB against it. Sobol points give that mix even in a small base graph. But
 * checks without any high degree raise the error floor, so a quarter of the times are
 * evenly spaced.
 */
std::vector<std::vector<uint64_t>> due_times(const index_list& degrees,
                                             random_stream& random)
{
    constexpr size_t dimensions = 64;
    boost::random::sobol_engine<uint32_t, 32> sobol(dimensions);
    std::array<uint32_t, dimensions> point{};
    std::array<uint32_t, dimensions> scrambling;
    for (uint32_t& bits : scrambling)
        bits = random.below(end_of_time);

    std::vector<std::vector<uint64_t>> times;
    for (const uint32_t degree : degrees) {
        auto& row = times.emplace_back();
        for (uint64_t edge = 0; edge < degree; edge++) {
            const uint64_t any = edge < dimensions ? point[edge] ^ scrambling[edge]
                                                   : random.below(end_of_time);
            row.push_back(random.below(4) == 0 ? (edge * end_of_time + any) / degree
                                               : any);
        }
        sobol.generate(point.begin(), point.end());
    }
    return times;
}

//! The rows, in the order in which their next edges fall due.
class row_queue
{
public:
    using entry = std::pair<uint64_t, uint32_t>; //!< the due time, and the row

    row_queue(const index_list& degrees, random_stream& random)
        : d_times(due_times(degrees, random))
    {
        for (uint32_t row = 0; row < degrees.size(); row++) {
            auto& times = d_times[row];
            d_all_times.insert(d_all_times.end(), times.begin(), times.end());
            times.push_back(end_of_time + random.below(end_of_time));
            std::sort(times.rbegin(), times.rend());
            d_entries.emplace(times.back(), row);
        }
        std::sort(d_all_times.begin(), d_all_times.end());
    }

    //! The time by which so many edges have fallen due.
    uint64_t time_of(size_t edges) const { return d_all_times[edges - 1]; }

    const std::set<entry>& entries() const { return d_entries; }

    static bool is_full(const entry& row) { return row.first >= end_of_time; }

    void add_edge(uint32_t row)
    {
        auto& times = d_times[row];
        d_entries.erase({ times.back(), row });

        if (times.size() > 1)
            times.pop_back();
        else
            times.back() += end_of_time;
        d_entries.emplace(times.back(), row);
    }

private:
    std::vector<std::vector<uint64_t>> d_times; //!< each row's next one is its last
    std::set<entry> d_entries;
    std::vector<uint64_t> d_all_times;
};

//! The farthest row among the first few and those due by the `deadline`; a later one only
//! if it must be.
uint32_t farthest_row(const growing_graph& graph,
                      const row_queue& queue,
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

        const path cycle = graph.cycle_through({ entry.second, 0 });
        const bool overfills_in_vain = is_full && cycle.closes_4_cycle();
        if (!cycle.doubles_an_edge() &&
            (!best || (farthest < cycle && !overfills_in_vain))) {
            best = entry.second;
            farthest = cycle;
        }
    }
    return best.value();
}

check farthest_check(const growing_graph& graph, uint32_t row, random_stream& random)
{
    const size_t lifting = graph.matrix().lifting;
    const size_t start = random.below(lifting);
    path farthest{ 0, 0 };
    check best{};
    for (size_t i = 0; i < lifting && farthest.is_reached(); i++) {
        const check target{ row, static_cast<uint32_t>((start + i) % lifting) };
        if (const path cycle = graph.cycle_through(target); farthest < cycle) {
            farthest = cycle;
            best = target;
        }
    }
    return best;
}

//! Moves one edge of a row to one of the `wanting` rows, where it closes the longest
//! cycle.
bool move_an_edge(growing_graph& graph,
                  uint32_t row,
                  index_list& wanting,
                  bool avoid_4_cycles)
{
    std::optional<std::pair<uint32_t, index_list::iterator>> best;
    path farthest{ 0, 0 };
    for (const circulant edge : std::vector(graph.matrix().rows[row])) {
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

//! The last columns have few open rows to choose from, so some rows end up overfull.
void level_rows(growing_graph& graph, const index_list& degrees, bool avoid_4_cycles)
{
    const auto& rows = graph.matrix().rows;
    index_list wanting; // once for each edge that a row lacks
    for (uint32_t row = 0; row < rows.size(); row++)
        for (size_t edges = rows[row].size(); edges < degrees[row]; edges++)
            wanting.push_back(row);
    for (uint32_t row = 0; row < rows.size(); row++)
        while (rows[row].size() > degrees[row] &&
               move_an_edge(graph, row, wanting, avoid_4_cycles)) {
        }
}

//! Takes one of the `open` places. If they all close 4-cycles, another row gets overfull.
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

base_matrix grow_edges(const index_list& column_degrees,
                       const index_list& row_degrees,
                       size_t lifting,
                       uint64_t seed)
{
    const auto columns = static_cast<uint32_t>(column_degrees.size());
    const bool avoid_4_cycles = lifting < lifting_that_opens_cycles;
    random_stream random({ seed }, random_use::construction);

    row_queue queue(row_degrees, random);
    growing_graph base(column_degrees, row_degrees.size(), 1);
    std::map<uint32_t, size_t> edges_up_to; // by degree
    size_t edges = 0;
    for (uint32_t column = columns; column-- > 0;)
        edges_up_to[column_degrees[column]] = edges += column_degrees[column];
    for (uint32_t column = columns; column-- > 0;) {
        const uint64_t deadline = queue.time_of(edges_up_to[column_degrees[column]]);

        for (size_t edge = 0; edge < column_degrees[column]; edge++) {
            base.search_from(column);
            const uint32_t row = farthest_row(base, queue, deadline, avoid_4_cycles);
            base.join(column, { row, 0 });
            queue.add_edge(row);
        }
    }
    level_rows(base, row_degrees, avoid_4_cycles);
    if (lifting == 1)
        return base.matrix();

    growing_graph lifted(column_degrees, row_degrees.size(), lifting);
    for (uint32_t column = columns; column-- > 0;) {
        for (const check edge : base.checks_of(column)) {
            lifted.search_from(column);
            lifted.join(column, farthest_check(lifted, edge.row, random));
        }
    }
    return lifted.matrix();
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
