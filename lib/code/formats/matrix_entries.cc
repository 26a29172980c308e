// SPDX-License-Identifier: GPL-3.0-or-later

// Implements matrix_entries, and the choice among the variables of a file.

#include "code/formats/matrix_entries.h"

#include "base/errors.h"
#include "base/text.h"
#include "code/matrix/base_matrix.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {

matrix_entries::matrix_entries(int64_t rows,
                               int64_t columns,
                               bool is_dense,
                               size_t lifting)
    : d_rows(rows),
      d_columns(columns),
      d_is_dense(is_dense),
      d_lifting(lifting)
{
    check_size(rows);
}

void matrix_entries::check_size(int64_t rows) const
{
    if (std::min(rows, d_columns) < 1 ||
        std::max(rows, d_columns) > static_cast<int64_t>(max_code_length))
        refuse("a matrix has 1 to {} rows and columns, not {} x {}",
               max_code_length,
               rows,
               d_columns);
    if (d_lifting > max_code_length / std::max(rows, d_columns))
        refuse("{} x {} blocks of size {} exceed the limit of {} rows or columns",
               rows,
               d_columns,
               d_lifting,
               max_code_length);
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
    if (d_lifting > 0)
        return set_shift(row, column, value);
    if (value == 0)
        return;
    if (value != 1)
        refuse("row {}, column {} (counted from 1) holds {}, but a parity-check matrix "
               "holds 0 and 1{}",
               row + 1,
               column + 1,
               value,
               value == -1 || (value > 1 && value == std::floor(value))
                   ? fmt::format("; if it is a table of shifts, {}{}",
                                 d_is_dense ? "" : "save it as a dense array and ",
                                 lifting_advice)
                   : "");
    d_ones.emplace_back(row, column);
    check_entry_count(static_cast<int64_t>(d_ones.size()));
}

void matrix_entries::set_shift(int64_t row, int64_t column, double shift)
{
    if (shift == -1)
        return;
    if (shift < 0 || shift > UINT32_MAX || shift != std::floor(shift))
        refuse("a shift is a whole number from 0, or -1 for a zero block, not {}", shift);
    // Standards list shifts for their largest Z, to be taken modulo smaller ones.
    d_shifts.push_back(static_cast<uint32_t>(shift) % d_lifting);
    d_ones.emplace_back(row, column);
    check_entry_count(static_cast<int64_t>(d_ones.size() * d_lifting));
}

parity_check_matrix matrix_entries::matrix()
{
    base_matrix base{ static_cast<size_t>(d_columns), d_lifting, {} };
    base.rows.resize(d_lifting > 0 ? d_rows : 0);
    for (size_t e = 0; e < d_shifts.size(); e++)
        base.rows[d_ones[e].first].push_back({ d_ones[e].second, d_shifts[e] });

    if (d_ones.empty())
        refuse("the matrix holds nothing but zeros");
    std::sort(d_ones.begin(), d_ones.end());
    if (const auto twice = std::adjacent_find(d_ones.begin(), d_ones.end());
        twice != d_ones.end())
        refuse("row {}, column {} (counted from 1) is given twice",
               twice->first + 1,
               twice->second + 1);
    if (d_lifting > 0)
        return lift(base);
    std::vector<index_list> rows(d_rows);
    for (const auto& [row, column] : d_ones)
        rows[row].push_back(column);
    return { static_cast<size_t>(d_columns), std::move(rows) };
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
               "from 1",
               d_first_row,
               d_first_column);
    return d_first_row;
}

void check_no_lifting(size_t lifting)
{
    if (lifting > 0)
        refuse(
            "it lists the ones of a matrix, not shifts; leave out `lifting` (--lifting)");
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
