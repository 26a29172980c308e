// SPDX-License-Identifier: GPL-3.0-or-later

// Implements grow_invertible_part(): progressive edge growth, with Gaussian elimination
// over GF(2) to find dependent rows and columns.

#include "code/matrix/invertible_part.h"

#include <boost/dynamic_bitset.hpp>

#include <optional>

namespace gr::multiuser {
namespace {

using bits = boost::dynamic_bitset<>;

constexpr size_t largest_to_retry = 1024;
constexpr int max_retries = 24;

//! The part's columns, or with `transposed` its rows.
std::vector<bits>
vectors_of(const growing_graph& graph, const graph_part& part, bool transposed)
{
    const size_t size = part.column_edges.size();
    std::vector<bits> vectors(size, bits(size));
    for (uint32_t c = 0; c < size; c++)
        for (const auto edge : graph.checks_of(part.first_column + c)) {
            const size_t r = edge.row - part.first_row;
            vectors[transposed ? r : c].set(transposed ? c : r);
        }
    return vectors;
}

//! Finds a subset of the vectors that adds up to 0, or nothing if they are independent.
std::optional<bits> dependency(std::vector<bits> vectors)
{
    const size_t size = vectors.size();
    std::vector<bits> terms(size, bits(size));
    std::vector<std::optional<size_t>> starting_at(size);
    for (size_t i = 0; i < size; i++) {
        terms[i].set(i);
        size_t lead = vectors[i].find_first();
        for (; lead != bits::npos && starting_at[lead];
             lead = vectors[i].find_next(lead)) {
            const size_t earlier = starting_at[lead].value_or(0);
            vectors[i] ^= vectors[earlier];
            terms[i] ^= terms[earlier];
        }
        if (lead == bits::npos)
            return terms[i];
        starting_at[lead] = i;
    }
    return std::nullopt;
}

//! Flipping any entry where dependent rows meet dependent columns raises the rank.
void raise_rank(growing_graph& graph,
                const graph_part& part,
                const bits& rows,
                const bits& columns)
{
    uint32_t best_column = 0;
    uint32_t best_row = 0;
    path farthest{ 0, 0 };
    size_t c = columns.find_first();
    for (int tries = 0; tries < 8 && c != bits::npos; tries++, c = columns.find_next(c)) {
        const auto column = static_cast<uint32_t>(part.first_column + c);
        graph.search_from(column);
        for (size_t r = rows.find_first(); r != bits::npos; r = rows.find_next(r)) {
            const auto row = static_cast<uint32_t>(part.first_row + r);
            if (const path cycle = graph.cycle_through({ row, 0 }); farthest < cycle) {
                farthest = cycle;
                best_column = column;
                best_row = row;
            }
        }
    }
    if (farthest.doubles_an_edge())
        graph.detach(best_column, best_row);
    else
        graph.join(best_column, { best_row, 0 });
}

} // namespace

void grow_invertible_part(growing_graph& graph,
                          const graph_part& part,
                          bool avoid_4_cycles,
                          random_stream& random)
{
    const auto size = static_cast<uint32_t>(part.column_edges.size());
    grow_part(graph, part, avoid_4_cycles, random);
    for (int retries = size <= largest_to_retry ? max_retries : 0;
         const auto columns = dependency(vectors_of(graph, part, false));
         retries--) {
        if (retries <= 0) {
            raise_rank(graph,
                       part,
                       dependency(vectors_of(graph, part, true)).value_or(bits()),
                       *columns);
            continue;
        }
        for (uint32_t c = 0; c < size; c++)
            graph.clear(part.first_column + c);
        grow_part(graph, part, avoid_4_cycles, random);
    }
}

} // namespace gr::multiuser
