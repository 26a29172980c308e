// SPDX-License-Identifier: GPL-3.0-or-later

// Implements growing_graph. The breadth-first search runs on the lifted graph, but only
// the circulants are stored.

#include "code/construct/growing_graph.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

//! Search steps for each edge of the lifted graph: short codes need the most care, and
//! the floor keeps the work linear in the length.
size_t search_budget(size_t length) { return std::max<size_t>((1 << 24) / length, 640); }

uint16_t saturated(size_t value) { return std::min<size_t>(value, UINT16_MAX - 1); }

} // namespace

growing_graph::growing_graph(const index_list& column_degrees,
                             size_t rows,
                             size_t lifting)
    : d_column_degrees(column_degrees),
      d_lifting(lifting),
      d_search_steps(search_budget(column_degrees.size() * lifting) * lifting),
      d_matrix{ column_degrees.size(),
                lifting,
                std::vector<std::vector<circulant>>(rows) },
      d_columns(column_degrees.size()),
      d_paths(rows * lifting),
      d_reached(d_paths.size() + 1),
      d_passed(column_degrees.size() * lifting)
{
}

void growing_graph::join(uint32_t column, check target)
{
    d_columns[column].push_back(target);
    d_matrix.rows[target.row].push_back({ column, wrap(d_lifting - target.offset) });
}

void growing_graph::detach(uint32_t column, uint32_t row)
{
    auto& checks = d_columns[column];
    checks.erase(std::find_if(
        checks.begin(), checks.end(), [row](check c) { return c.row == row; }));
    auto& blocks = d_matrix.rows[row];
    blocks.erase(std::find_if(blocks.begin(), blocks.end(), [column](circulant c) {
        return c.column == column;
    }));
}

void growing_graph::clear(uint32_t column)
{
    while (!d_columns[column].empty())
        detach(column, d_columns[column].back().row);
}

//! Extends `way` through copy `offset` of a base column to all its checks.
inline void growing_graph::pass_through(uint32_t column, uint32_t offset, path way)
{
    // Each of a node's checks leads to it, but only a better path can change anything.
    const uint32_t node = column * d_lifting + offset;
    if (!(way < d_passed[node]))
        return;
    if (!d_passed[node].is_reached())
        d_passed_nodes.push_back(node);
    d_passed[node] = way;

    way = { saturated(way.columns + 1),
            saturated(way.ace + std::max(d_column_degrees[column], 2U) - 2) };
    // This loop has no branch, since none could be predicted.
    size_t count = d_reached_count;
    for (const check first : d_columns[column]) {
        const check next{ first.row, wrap(first.offset + offset) };
        path& known = d_paths[index_of(next)];
        d_reached[count] = next;
        count += known.is_reached() ? 0 : 1;
        const uint32_t rank = std::min(known.rank(), way.rank());
        known = { static_cast<uint16_t>(rank >> 16), static_cast<uint16_t>(rank) };
    }
    d_reached_count = count;
}

void growing_graph::search_from(uint32_t column)
{
    while (d_reached_count > 0)
        d_paths[index_of(d_reached[--d_reached_count])] = {};
    for (const uint32_t node : d_passed_nodes)
        d_passed[node] = {};
    d_passed_nodes.clear();

    pass_through(column, 0, { 0, 0 });
    size_t steps = 0;
    for (size_t i = 0; i < d_reached_count && d_reached_count < d_paths.size(); i++) {
        const check from = d_reached[i];
        const path way = d_paths[index_of(from)];
        if (steps > d_search_steps && way.columns > 1)
            break;
        for (const auto [next, shift] : d_matrix.rows[from.row]) {
            pass_through(next, wrap(from.offset + shift), way);
            steps += d_columns[next].size();
        }
    }
}

path growing_graph::cycle_through(check target) const
{
    // Paths to checks a and b of one block row also close a cycle, through two copies of
    // the new circulant, if a + b = 2 offset (mod Z).
    const path* row = &d_paths[index_of({ target.row, 0 })];
    path shortest = row[target.offset];
    for (uint32_t a = 0; a < d_lifting; a++) {
        const path& b = row[wrap(wrap(2 * target.offset) + d_lifting - a)];
        if (row[a].columns + b.columns < shortest.columns)
            shortest = { saturated(row[a].columns + b.columns),
                         saturated(row[a].ace + b.ace) };
    }
    return shortest;
}

} // namespace gr::multiuser
