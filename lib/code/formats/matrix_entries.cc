// SPDX-License-Identifier: GPL-3.0-or-later

// Implements matrix_entries, and the choice among the variables of a file.

#include "code/formats/matrix_entries.h"

#include "base/text.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {

matrix_entries::matrix_entries(int64_t rows,
                               int64_t columns,
                               bool is_dense,
                               matrix_request asked)
    : d_rows(rows),
      d_columns(columns),
      d_is_dense(is_dense),
      d_asked(std::move(asked))
{
    check_size(rows);
    if (!is_dense && d_asked.layout != table_layout::base_graph)
        d_asked.check_wants_no_table();
    if (d_asked.wants_table()) {
        check_table_size(rows, rows * columns);
        d_table.assign(rows, { std::vector<int64_t>(columns) });
    }
}

void matrix_entries::check_size(int64_t rows) const
{
    if (std::min(rows, d_columns) < 1 ||
        std::max(rows, d_columns) > static_cast<int64_t>(max_code_length))
        refuse("a matrix has 1 to {} rows and columns, not {} x {}",
               max_code_length,
               rows,
               d_columns);
    if (d_is_dense && static_cast<uint64_t>(rows * d_columns) > max_dense_entries)
        refuse("{} x {} passes the limit of {} entries for a dense matrix; save it as "
               "a sparse one",
               rows,
               d_columns,
               max_dense_entries);
}

void matrix_entries::set(int64_t row, int64_t column, double value)
{
    if (row < 0 || row >= d_rows || column < 0 || column >= d_columns)
        refuse("row {}, column {} (counted from 1) lies outside the {} x {} matrix",
               row + 1,
               column + 1,
               d_rows,
               d_columns);
    if (!d_table.empty()) {
        if (!(std::abs(value) <= UINT32_MAX) || value != std::floor(value))
            refuse("a table holds whole numbers, not {}", value);
        d_table[row].cells[column] = static_cast<int64_t>(value);
    } else if (value != 0) {
        check_bit(row, column, value, d_is_dense);
        d_ones.emplace_back(row, column);
        check_entry_count(static_cast<int64_t>(d_ones.size()));
    }
}

parity_check_matrix matrix_entries::matrix()
{
    if (!d_table.empty())
        return matrix_from_table(std::move(d_table), false, d_asked);
    if (d_ones.empty())
        refuse("the matrix holds nothing but zeros");
    std::sort(d_ones.begin(), d_ones.end());
    if (const auto twice = std::adjacent_find(d_ones.begin(), d_ones.end());
        twice != d_ones.end())
        refuse("row {}, column {} (counted from 1) is given twice",
               twice->first + 1,
               twice->second + 1);
    const bool swaps = d_asked.swaps_axes(d_rows, d_columns);
    std::vector<index_list> rows(swaps ? d_columns : d_rows);
    for (const auto& [row, column] : d_ones)
        rows[swaps ? column : row].push_back(swaps ? row : column);
    return { static_cast<size_t>(swaps ? d_rows : d_columns), std::move(rows) };
}

void index_range::include(int64_t row, int64_t column)
{
    if (std::min(row, column) < 0 ||
        std::max(row, column) > static_cast<int64_t>(max_code_length))
        refuse("a matrix has 1 to {} rows and columns, so it has no row {} and column {}",
               max_code_length,
               row,
               column);
    d_first_row = std::min(d_first_row, row);
    d_first_column = std::min(d_first_column, column);
    d_last_row = std::max(d_last_row, row);
    d_last_column = std::max(d_last_column, column);
}

int64_t index_range::origin() const
{
    if (d_first_row != d_first_column || d_first_row > 1)
        refuse("its rows start at {} and its columns at {}; count both from 0 or both "
               "from 1, or if these are adjacency lists, say so (--layout adjacency)",
               d_first_row,
               d_first_column);
    return d_first_row;
}

void check_bit(size_t row, size_t column, double value, bool is_dense)
{
    if (value == 0 || value == 1)
        return;
    const std::string advice = fmt::format(
        "; if it is a table of shifts, {}give the size Z of its circulants with "
        "`lifting` "
        "(--lifting Z). For a base graph, add `layout` (--layout base-graph), and for "
        "adjacency lists give that alone (--layout adjacency)",
        is_dense ? "" : "save it as a dense array and ");
    refuse("row {}, column {} (counted from 1) holds {}, but a parity-check matrix holds "
           "0 and 1{}",
           row + 1,
           column + 1,
           value,
           value >= -1 && value == std::floor(value) ? advice : "");
}

void check_row_length(size_t length, size_t first_length)
{
    if (length != first_length)
        refuse("the row has {} entries, but the first has {}", length, first_length);
}

void check_lifted_size(size_t rows, size_t columns, size_t lifting, size_t most)
{
    if (std::max(rows, columns) > most / lifting)
        refuse("{} x {} blocks of size {} exceed the limit of {} rows or columns",
               rows,
               columns,
               lifting,
               most);
}

void check_entry_count(int64_t count)
{
    if (count < 0 || count > static_cast<int64_t>(max_code_edges))
        refuse("a matrix has up to {} ones, not {}", max_code_edges, count);
}

std::string choose_variable(const std::vector<std::string>& matrices,
                            const std::vector<std::string>& closed,
                            const std::string& wanted)
{
    constexpr auto advice = "save H by itself, not in a structure or an object (in "
                            "Python, a sparse one with scipy.sparse.save_npz)";
    for (const auto& name :
         wanted.empty() ? std::vector<std::string>{ "H", "h" } : std::vector{ wanted }) {
        if (std::find(matrices.begin(), matrices.end(), name) != matrices.end())
            return name;
        if (std::find(closed.begin(), closed.end(), name) != closed.end())
            refuse("{} is no plain matrix of real numbers; {}", in_quotes(name), advice);
    }
    if (matrices.empty())
        refuse("it holds no matrix of numbers; {}", advice);
    if (wanted.empty() && matrices.size() == 1 && closed.empty())
        return matrices.front();

    std::vector<std::string> shown(matrices.size());
    std::transform(matrices.begin(), matrices.end(), shown.begin(), in_quotes);
    refuse("it has no matrix {}; choose one of {} with `variable` (--variable){}",
           in_quotes(wanted.empty() ? "H" : wanted),
           fmt::join(shown, ", "),
           closed.empty() ? "" : fmt::format(", or {}", advice));
}

} // namespace gr::multiuser
