// SPDX-License-Identifier: GPL-3.0-or-later

// Decides what a table of numbers stands for. Where that is in doubt, the error says how
// to settle it. A base graph is lifted here, by the construction for protographs.

#include "code/formats/number_table.h"

#include <gnuradio/multiuser/construction.h>

#include "code/formats/matrix_entries.h"

#include <algorithm>
#include <numeric>

namespace gr::multiuser {
namespace {

//! The most parallel edges that a base graph is expected to have, and usually has.
constexpr int64_t most_parallel_edges = 9;
constexpr int64_t usual_parallel_edges = 3;

[[noreturn]] void refuse_as_doubtful(std::string_view other, table_layout layout)
{
    refuse("it could be a table of shifts or {}; say which with `layout` (--layout "
           "shifts or "
           "--layout {})",
           other,
           table_layout_names()[static_cast<size_t>(layout)]);
}

//! As shifts, two rows with the same difference in two columns give cycles of length 4.
bool has_four_cycles(const number_table& rows)
{
    std::set<int64_t> differences;
    for (size_t c = 0; c < rows[0].cells.size(); c++)
        differences.insert(rows[0].cells[c] - rows.back().cells[c]);
    return differences.size() < rows[0].cells.size();
}

bool may_be_base_graph(const number_table& rows, size_t lifting)
{
    int64_t largest = 0;
    for (const number_row& row : rows) {
        const auto [least, most] =
            std::minmax_element(row.cells.begin(), row.cells.end());
        if (*least < 0 || !row.further_terms.empty())
            return false;
        largest = std::max(largest, *most);
    }
    return largest <= most_parallel_edges &&
           (has_four_cycles(rows) || (largest <= usual_parallel_edges &&
                                      2 * largest < static_cast<int64_t>(lifting)));
}

bool counts_up(const std::vector<int64_t>& numbers)
{
    std::vector<int64_t> counted(numbers.size());
    std::iota(counted.begin(), counted.end(), numbers[0] == 0 ? 0 : 1);
    return numbers == counted;
}

//! A first row or column that counts up may hold labels, or the shifts of an array code.
void check_unlabelled(const number_table& rows)
{
    std::vector<int64_t> first_column;
    first_column.reserve(rows.size());
    for (const number_row& row : rows)
        first_column.push_back(row.cells[0]);
    const bool numbers_columns = rows[0].cells.size() > 3 && counts_up(rows[0].cells);
    if (numbers_columns || (rows.size() > 2 && counts_up(first_column)))
        refuse("its first {} counts up; if it holds labels, remove it, and otherwise say "
               "what "
               "the table holds with `layout` (--layout shifts or --layout base-graph)",
               numbers_columns ? "row" : "column");
}

//! Removes a header's rule or a first line "rows columns", and refuses rows of different
//! lengths.
void make_rectangular(number_table& rows)
{
    if (rows.size() > 1 && rows[0].is_rule())
        rows.erase(rows.begin());
    if (const auto& size = rows[0].cells;
        size.size() == 2 && rows.back().cells.size() > 2 &&
        std::minmax(size[0], size[1]) ==
            std::minmax<int64_t>(rows.size() - 1, rows.back().cells.size()))
        rows.erase(rows.begin());
    const bool marks_zero_blocks = std::any_of(rows.begin(), rows.end(), [](auto& row) {
        return std::count(row.cells.begin(), row.cells.end(), -1) > 0;
    });
    for (const number_row& row : rows)
        at_line(row.line, [&] {
            const size_t columns = rows[0].cells.size();
            // Doubled separators may only align the columns.
            if ((row.gap > 0 || row.indent != rows[0].indent) &&
                (!marks_zero_blocks || row.cells.size() != columns))
                refuse("a cell is empty; write a zero block as -1 or as a dash");
            check_row_length(row.cells.size(), columns);
        });
}

parity_check_matrix from_base_graph(const number_table& rows, const matrix_request& asked)
{
    const size_t columns = rows[0].cells.size();
    const bool swaps = asked.swaps_axes(rows.size(), columns);
    code_recipe recipe;
    recipe.base.assign(swaps ? columns : rows.size(),
                       std::vector<int>(swaps ? rows.size() : columns));
    for (size_t r = 0; r < rows.size(); r++)
        for (size_t c = 0; c < columns; c++) {
            const int64_t edges = rows[r].cells[c];
            if (edges < 0 || edges > INT16_MAX || !rows[r].further_terms.empty())
                at_line(rows[r].line,
                        [] { refuse("a base graph holds numbers of edges, from 0"); });
            recipe.base[swaps ? c : r][swaps ? r : c] = static_cast<int>(edges);
        }
    return construct_matrix(recipe, recipe.base[0].size() * asked.lifting.value_or(0));
}

//! Names the first entry that shows that the table is not the matrix itself.
[[noreturn]] void ask_for_lifting(const number_table& rows, const matrix_request& asked)
{
    for (size_t r = 0; r < rows.size() && !asked.layout; r++)
        for (size_t c = 0; c < rows[r].cells.size(); c++)
            at_line(rows[r].line, [&] {
                check_bit(r, c, static_cast<double>(rows[r].cells[c]), true);
            });
    refuse("give the size Z of its circulants with `lifting` (--lifting Z)");
}

} // namespace

bool number_row::is_rule() const
{
    return std::all_of(
        cells.begin(), cells.end(), [](int64_t cell) { return cell == -1; });
}

void check_table_size(size_t rows, size_t cells)
{
    constexpr size_t most_cells = size_t{ 1 } << 21;
    constexpr size_t most_rows = size_t{ 1 } << 17;
    if (cells > most_cells || rows > most_rows)
        refuse("a table has {} numbers in {} rows at most", most_cells, most_rows);
}

parity_check_matrix
matrix_from_table(number_table rows, bool is_named_list, const matrix_request& asked)
{
    const adjacency_fit fit =
        asked.layout || is_named_list ? adjacency_fit::none : adjacency_fit_of(rows);
    if (asked.layout == table_layout::adjacency ||
        (fit == adjacency_fit::certain && !asked.lifting))
        return from_adjacency(rows, asked);
    if (!asked.lifting)
        ask_for_lifting(rows, asked);
    if (fit != adjacency_fit::none)
        refuse_as_doubtful("adjacency lists, which take no lifting",
                           table_layout::adjacency);

    const bool is_base_graph = asked.layout == table_layout::base_graph;
    if (!is_base_graph && (is_named_list || is_shift_list(rows)))
        return from_shift_list(std::move(rows), asked);
    make_rectangular(rows);
    if (!asked.layout)
        check_unlabelled(rows);
    if (!asked.layout && may_be_base_graph(rows, *asked.lifting))
        refuse_as_doubtful("a base graph", table_layout::base_graph);
    return is_base_graph ? from_base_graph(rows, asked) : from_shifts(rows, asked);
}

} // namespace gr::multiuser
