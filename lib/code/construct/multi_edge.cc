// SPDX-License-Identifier: GPL-3.0-or-later

// Implements multi_edge.h. The lifting size is the number of information bits per
// information column, and the shifts come from progressive edge growth.
//
// Every choice here is part of the meaning of a link file, as in edge_growth.cc.

#include "code/construct/multi_edge.h"

#include "base/errors.h"
#include "code/construct/edge_growth.h"
#include "code/construct/protograph.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace gr::multiuser {
namespace {

//! The search for a circulant's shift takes the square of its size.
constexpr size_t most_searched_lifting = 512;

void check_rows(const std::vector<index_list>& rows,
                const char* part,
                size_t least,
                size_t columns)
{
    for (const index_list& row : rows) {
        const auto fail = [&](const std::string& cause) {
            refuse("the row [{}] of the {} {}", fmt::join(row, ", "), part, cause);
        };
        if (row.size() < least)
            fail(fmt::format("needs {} or more columns", least));
        if (std::adjacent_find(row.begin(), row.end(), std::greater_equal<>()) !=
            row.end())
            fail("must list the numbers of its columns in rising order, each once");
        if (row.back() >= columns)
            fail(fmt::format(
                "has column {}, but may list only the core's, which are 0 to {}",
                row.back(),
                columns - 1));
    }
}

void check_graph(const multi_edge_graph& graph)
{
    if (graph.information == 0 || graph.core.empty())
        refuse("a multi-edge graph needs information columns and a core");
    if (graph.punctured > graph.core.size())
        refuse("a core of {0} rows can puncture {0} columns at most, not {1}",
               graph.core.size(),
               graph.punctured);
    check_rows(graph.core, "core", 2, graph.core_columns());
    check_rows(graph.extension, "extension", 1, graph.core_columns());
    size_t edges = graph.extension.size();
    for (const auto* rows : { &graph.core, &graph.extension })
        for (const index_list& row : *rows)
            edges += row.size();
    if (edges > max_protograph_edges)
        refuse("a multi-edge graph has {} edges at most, not {}",
               max_protograph_edges,
               edges);
    const index_list in_core = degrees_in(graph.core, graph.core_columns());
    if (const auto lone = std::find(in_core.begin(), in_core.end(), 0);
        lone != in_core.end())
        refuse("column {} is in no row of the core, which has {} columns of information "
               "and {} of parity",
               lone - in_core.begin(),
               graph.information,
               graph.core.size());
}

//! Lifts a graph by circulants, with the rows' edges in their order.
base_matrix with_shifts(const std::vector<index_list>& rows,
                        size_t columns,
                        size_t lifting,
                        random_stream& random)
{
    const index_list degrees = degrees_in(rows, columns);
    growing_graph base(degrees, rows.size(), 1);
    for (uint32_t r = 0; r < rows.size(); r++)
        for (const uint32_t column : rows[r])
            base.join(column, { r, 0 });
    // Large circulants seldom close short cycles, so a few tries do for them.
    return choose_shifts(base, degrees, lifting, random, lifting > 2048 ? 32 : lifting);
}

//! The factor of a first, smaller lifting, which leaves circulants that can be searched.
size_t first_lifting(size_t lifting)
{
    for (size_t first = 1; first * first <= lifting; first++)
        if (lifting % first == 0 && lifting / first <= most_searched_lifting &&
            lifting / first % std::gcd(lifting, ideal_lifting) == 0)
            return first;
    return 1;
}

} // namespace

index_list degrees_in(const std::vector<index_list>& rows, size_t columns)
{
    index_list degrees(columns);
    for (const index_list& row : rows)
        for (const uint32_t column : row)
            degrees[column]++;
    return degrees;
}

multi_edge_cut::multi_edge_cut(const code_recipe& recipe, size_t length)
{
    const multi_edge_graph& graph =
        recipe.multi_edge.value(); // NOLINT: the callers have checked
    const double rate = recipe.design_rate();
    const auto ratio = [](size_t a, size_t b) {
        return static_cast<double>(a) / static_cast<double>(b);
    };
    lifting = std::max(std::llround(rate * ratio(length, graph.information)), 1LL);
    core_columns = graph.core_columns();
    first_sent = graph.punctured * lifting;
    end_sent = first_sent + length;
    columns = (end_sent + lifting - 1) / lifting;
    if (graph.extension.empty() && end_sent != core_columns * lifting)
        refuse("without an extension, its multi-edge graph needs the rate {}/{}, and a "
               "length that is a multiple of {}",
               graph.information,
               graph.sent_columns(),
               graph.sent_columns());
    if (end_sent < core_columns * lifting)
        refuse("its multi-edge graph gives rates up to {:.4g}, but circulants of size {} "
               "would make it {:.4g}",
               ratio(graph.information, core_columns - graph.punctured),
               lifting,
               ratio(graph.information * lifting, length));
    if (columns > max_protograph_edges)
        refuse("its multi-edge graph has too few columns for a rate as low as {:.4g}",
               rate);
    if (const double built = ratio(graph.information * lifting, length);
        std::abs(built - rate) > rate_agreement)
        refuse(
            "at length {}, its {} information columns give the rate {:.4g}, not {:.4g}",
            length,
            graph.information,
            built,
            rate);

    rows = graph.core;
    for (size_t own = graph.core_columns(); own < columns; own++)
        rows.emplace_back(graph.extension[(own - core_columns) % graph.extension.size()])
            .push_back(own);
}

size_t multi_edge_cut::edges() const
{
    size_t count = 0;
    for (const index_list& row : rows)
        count += row.size();
    return count;
}

protograph multi_edge_cut::base() const
{
    protograph entries(rows.size(), std::vector<int>(columns));
    for (size_t r = 0; r < rows.size(); r++)
        for (const uint32_t column : rows[r])
            entries[r][column] = 1;
    return entries;
}

index_list multi_edge_cut::punctured() const
{
    index_list unsent;
    for (uint32_t c = 0; c < columns * lifting; c++)
        if (c < first_sent || c >= end_sent)
            unsent.push_back(c);
    return unsent;
}

void check_multi_edge_recipe(const code_recipe& recipe, std::optional<size_t> length)
{
    if (!recipe.lambda.empty() || !recipe.rho.empty() || !recipe.base.empty() ||
        recipe.group || recipe.lifting || recipe.root_blocks > 0 ||
        !recipe.components.empty() || recipe.method != construction::quasi_cyclic)
        refuse("beside `multi_edge`, a code takes only a `seed`: no degrees, protograph, "
               "`lifting` or `construction`");
    check_graph(recipe.multi_edge.value()); // NOLINT: the callers have checked
    if (!length)
        return;
    if (*length < 2 || *length > max_code_length)
        refuse("a code's length is 2 to {}, not {}", max_code_length, *length);
    const multi_edge_cut cut(recipe, *length);
    if (cut.columns * cut.lifting > max_code_length ||
        cut.edges() * cut.lifting > max_code_edges)
        refuse("the matrix would have more than {} columns or {} ones",
               max_code_length,
               max_code_edges);
}

parity_check_matrix lift_multi_edge(const code_recipe& recipe, size_t length)
{
    check_multi_edge_recipe(recipe, length);
    const multi_edge_cut cut(recipe, length);
    random_stream random({ recipe.seed }, random_use::construction);
    const size_t first = first_lifting(cut.lifting);
    std::vector<index_list> rows = cut.rows;
    if (first > 1) {
        const parity_check_matrix lifted =
            lift(with_shifts(rows, cut.columns, first, random));
        rows.clear();
        for (size_t r = 0; r < lifted.rows(); r++)
            rows.push_back(lifted.row(r));
    }
    parity_check_matrix matrix =
        lift(with_shifts(rows, cut.columns * first, cut.lifting / first, random));
    matrix.set_punctured(cut.punctured());
    return matrix;
}

} // namespace gr::multiuser
