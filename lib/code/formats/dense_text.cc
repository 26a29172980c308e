// SPDX-License-Identifier: GPL-3.0-or-later

// A matrix written out in full, a row to a line, with separators or as unspaced bits.
// Above it may stand its size, or the numbers of its columns.

#include "code/formats/matrix_entries.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

bool is_unspaced(const table_row& row)
{
    return row.cells.size() == 1 &&
           row.cells[0].find_first_not_of("01") == std::string::npos;
}

size_t length_of(const table_row& row)
{
    return is_unspaced(row) ? row.cells[0].size() : row.cells.size();
}

//! Whether the first row is the size, in either order, or numbers the columns.
bool has_heading(const std::vector<table_row>& rows)
{
    if (rows.size() < 2 || length_of(rows[1]) <= 2)
        return false;
    const cell_list& first = rows[0].cells;
    const std::string length = std::to_string(length_of(rows[1]));
    return first.size() == 2 ? first[0] == length || first[1] == length
                             : first.size() > 2 && counts_up(first);
}

} // namespace

bool is_dense(const text_table& table)
{
    const std::vector<table_row> rows = table.sample();
    // An entry that is no number is this reader's to name, unless it is a sum of shifts.
    const auto is_bit_or_word = [](std::string_view cell) {
        const auto value = value_of(cell);
        return value ? *value == 0 || *value == 1 : cell.find('+') == cell.npos;
    };
    return std::all_of(rows.begin() + (has_heading(rows) ? 1 : 0),
                       rows.end(),
                       [&](const table_row& row) {
                           return is_unspaced(row) || std::all_of(row.cells.begin(),
                                                                  row.cells.end(),
                                                                  is_bit_or_word);
                       });
}

parity_check_matrix parse_dense(text_table& table, const matrix_request& asked)
{
    table.check_title();
    const table_row heading = has_heading(table.sample()) ? table.take() : table_row();
    if (table.at_end())
        refuse("holds no row of numbers");
    const size_t indent = table.peek().indent;
    const size_t columns = length_of(table.peek());
    matrix_entries entries(1, static_cast<int64_t>(columns), true, asked);
    for (int64_t r = 0; !table.at_end(); r++) {
        const table_row& row = table.take();
        at_line(row.line, [&] {
            if (r > 0)
                entries.add_row();
            check_filled(row, indent);
            const bool has_digits = is_unspaced(row);
            for (size_t c = 0; c < std::min(length_of(row), columns); c++)
                entries.set(r,
                            static_cast<int64_t>(c),
                            has_digits ? row.cells[0][c] - '0' : number_in(row.cells[c]));
            check_row_length(length_of(row), columns);
        });
    }
    if (heading.cells.size() == 2 &&
        number_in(heading.cells[0]) * number_in(heading.cells[1]) !=
            static_cast<double>(entries.rows() * entries.columns()))
        refuse("its first line gives the size {}, but it has {} rows",
               fmt::join(heading.cells, " x "),
               entries.rows());
    if (entries.rows() == 1)
        table.check_line_end();
    return entries.matrix();
}

} // namespace gr::multiuser
