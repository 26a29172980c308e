// SPDX-License-Identifier: GPL-3.0-or-later

// Implements tanner_graph. The core is found by peeling off columns of degree 1, and
// punctured columns are eliminated with a union-find structure over the checks.

#include "analysis/ensemble/tanner_graph.h"

#include <algorithm>
#include <numeric>
#include <queue>
#include <utility>

namespace gr::multiuser {
namespace {

//! A shorter staircase has an error floor that no analysis of the closed ring would show.
constexpr uint32_t least_staircase_steps = 8;

//! The checks that were removed in consequence of one column of degree 1.
struct staircase {
    uint32_t steps = 0;
    uint32_t far_check = 0;
};

struct unravelled_graph {
    graph_core core;
    std::map<uint32_t, staircase> staircases; //!< keyed by the column of degree 1
};

unravelled_graph unravel(const tanner_graph& graph)
{
    const size_t columns = graph.checks_of.size();
    unravelled_graph result{
        { std::vector(columns, true), std::vector(graph.columns_of.size(), true) }, {}
    };
    graph_core& core = result.core;

    // Degree in the whole graph, column, the column that began it, and steps since then.
    // Low degrees go first, so that a staircase is followed to its end.
    using removal = std::tuple<size_t, uint32_t, uint32_t, uint32_t>;
    std::priority_queue<removal, std::vector<removal>, std::greater<>> pending;
    std::vector<size_t> degrees(columns);
    for (uint32_t c = 0; c < columns; c++)
        if ((degrees[c] = graph.checks_of[c].size()) == 1)
            pending.emplace(1, c, c, 1);

    while (!pending.empty()) {
        const auto [degree, column, origin, steps] = pending.top();
        pending.pop();
        if (degrees[column] == 0)
            continue;
        const index_list& checks = graph.checks_of[column];
        const uint32_t check = *std::find_if(
            checks.begin(), checks.end(), [&](uint32_t r) { return core.has_check[r]; });
        core.has_column[column] = false;
        core.has_check[check] = false;
        if (staircase& own = result.staircases[origin]; steps > own.steps)
            own = { steps, check };
        for (const uint32_t c : graph.columns_of[check])
            if (--degrees[c] == 1)
                pending.emplace(graph.checks_of[c].size(), c, origin, steps + 1);
    }
    for (size_t c = 0; c < columns; c++)
        core.has_error_floor |= core.has_column[c] && degrees[c] == 0;
    return result;
}

} // namespace

tanner_graph::tanner_graph(const parity_check_matrix& matrix)
{
    for (size_t c = 0; c < matrix.columns(); c++)
        checks_of.push_back(matrix.column(c));
    for (size_t r = 0; r < matrix.rows(); r++)
        columns_of.push_back(matrix.row(r));
}

tanner_graph::tanner_graph(const protograph& base)
    : checks_of(base.front().size()),
      columns_of(base.size())
{
    for (uint32_t r = 0; r < base.size(); r++)
        for (uint32_t c = 0; c < base[r].size(); c++)
            for (int edge = 0; edge < base[r][c]; edge++)
                join(r, c);
}

void tanner_graph::join(uint32_t check, uint32_t column)
{
    checks_of[column].push_back(check);
    columns_of[check].push_back(column);
}

void tanner_graph::eliminate(const std::vector<bool>& is_punctured)
{
    // A union-find forest over the checks. One more root stands for the disabled ones.
    const auto disabled = static_cast<uint32_t>(columns_of.size());
    index_list parents(disabled + 1);
    std::iota(parents.begin(), parents.end(), 0);
    const auto root_of = [&](uint32_t check) {
        while (parents[check] != check)
            check = parents[check] = parents[parents[check]];
        return check;
    };
    std::vector<bool> is_gone(checks_of.size());
    for (size_t c = 0; c < checks_of.size(); c++) {
        const index_list& checks = checks_of[c];
        if (!is_punctured[c] || checks.size() > 2)
            continue;
        const uint32_t a = root_of(checks.front());
        const uint32_t b = checks.size() == 2 ? root_of(checks.back()) : disabled;
        parents[std::min(a, b)] = std::max(a, b);
        is_gone[c] = a != b;
    }

    columns_of.assign(disabled, {});
    for (uint32_t c = 0; c < checks_of.size(); c++) {
        for (const uint32_t check : std::exchange(checks_of[c], {}))
            if (!is_gone[c] && root_of(check) != disabled)
                join(root_of(check), c);
        if (is_gone[c]) {
            columns_of.emplace_back();
            join(columns_of.size() - 1, c);
        }
    }
}

size_t tanner_graph::edges() const
{
    size_t count = 0;
    for (const index_list& checks : checks_of)
        count += checks.size();
    return count;
}

graph_core close_staircases_and_find_core(tanner_graph& graph)
{
    unravelled_graph rest = unravel(graph);
    // The unravelling of one staircase can run on into another, which hides that one.
    constexpr int most_rounds = 64;
    size_t closed = 0;
    bool goes_on = rest.core.has_error_floor;
    for (int round = 0; goes_on && round < most_rounds; round++) {
        const size_t before = closed;
        for (const auto& [column, own] : rest.staircases) {
            if (own.steps >= least_staircase_steps) {
                graph.join(own.far_check, column);
                closed++;
            }
        }
        goes_on = closed > before;
        if (goes_on)
            rest = unravel(graph);
    }
    rest.core.closed_staircases = closed;
    return rest.core;
}

} // namespace gr::multiuser
