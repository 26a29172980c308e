// SPDX-License-Identifier: GPL-3.0-or-later

// Tables of circulant shifts without a header, in the two layouts that standards print:
// the whole base matrix with -1 or a dash for a zero block (IEEE 802.11 and 802.16), or a
// list of "row, column, shift, ..." with a column for each set of shifts (3GPP
// TS 38.212).

#include "code/formats/matrix_entries.h"
#include "code/formats/matrix_formats.h"
#include "code/formats/table_rows.h"
#include "code/matrix/nr_liftings.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

constexpr size_t max_table_cells = size_t{ 1 } << 20;
constexpr size_t max_table_rows = size_t{ 1 } << 17;

using table = std::vector<table_row>;

table read_all(table_rows& text)
{
    table rows;
    size_t cells = 0;
    for (table_row row; text.next(row); rows.push_back(row))
        if ((cells += row.cells.size()) > max_table_cells ||
            rows.size() == max_table_rows)
            refuse("{}:{}: a table has {} numbers in {} rows at most",
                   text.file(),
                   row.line,
                   max_table_cells,
                   max_table_rows);
    if (rows.empty())
        refuse("{}: holds no row of numbers", text.file());
    return rows;
}

bool counts_up(const table_row& row, int64_t start = 0)
{
    return std::all_of(row.cells.begin(), row.cells.end(), [&](int64_t cell) {
        return cell == start++;
    });
}

//! Whether the first row numbers the sets of a list.
bool has_set_heading(const table& rows)
{
    return rows.size() > 1 && rows[0].cells.size() + 2 == rows[1].cells.size() &&
           (counts_up(rows[0]) || counts_up(rows[0], 1));
}

//! Drops the numbers of the rows and columns, if a blank corner shows that they are
//! there.
void drop_labels(table& rows)
{
    if (rows.size() < 2 || !rows[0].starts_blank ||
        !counts_up(rows[0], rows[0].cells[0]) ||
        (rows[0].cells.size() + 1 != rows[1].cells.size() && rows[1].starts_blank))
        return;
    rows.erase(rows.begin());
    for (table_row& row : rows)
        row.cells.erase(row.cells.begin());
}

//! A table has no end mark, but most that were cut short are no sound code.
parity_check_matrix whole_matrix(matrix_entries& entries, size_t lifting)
{
    parity_check_matrix matrix = entries.matrix();
    if (lifting == 0)
        return matrix;
    if (matrix.rows() == lifting)
        refuse("it has a single row of shifts, so it may have been cut short");
    for (size_t c = 0; c < matrix.columns(); c += lifting)
        if (matrix.column(c).empty())
            refuse("column {} has no shift, so the table may have been cut short",
                   c / lifting);
    return matrix;
}

parity_check_matrix read_whole_matrix(const table_rows& text, table rows, size_t lifting)
{
    drop_labels(rows);
    const size_t columns = rows[0].cells.size();
    const bool marks_zero_blocks = std::any_of(rows.begin(), rows.end(), [](auto& row) {
        return std::count(row.cells.begin(), row.cells.end(), -1) > 0;
    });
    if (lifting > 0 && columns > 3 && counts_up(rows[0]))
        warn("{}:{}: this row is read as shifts; if it numbers the columns, remove it",
             text.file(),
             rows[0].line);
    matrix_entries entries = at_place(text.file(), [&] {
        return matrix_entries(static_cast<int64_t>(rows.size()),
                              static_cast<int64_t>(columns),
                              true,
                              lifting);
    });
    int64_t largest = static_cast<int64_t>(lifting) - 1;
    for (size_t r = 0; r < rows.size(); r++) {
        const table_row& row = rows[r];
        text.at(row, [&] {
            if (row.has_gap && (!marks_zero_blocks || row.cells.size() != columns))
                refuse("a cell is empty; write a zero block as -1 or as a dash");
            if (row.cells.size() != columns)
                refuse("the row has {} entries, but the first has {}",
                       row.cells.size(),
                       columns);
            for (size_t c = 0; c < columns; c++) {
                entries.set(static_cast<int64_t>(r),
                            static_cast<int64_t>(c),
                            static_cast<double>(row.cells[c]));
                largest = std::max(largest, row.cells[c]);
            }
        });
    }
    text.check_end(lifting > 0 ? largest : 0);
    return at_place(text.file(), [&] { return whole_matrix(entries, lifting); });
}

size_t chosen_set(size_t sets, size_t lifting, std::optional<size_t> wanted)
{
    if (sets == 1)
        return 0;
    if (!wanted && sets == nr_sets)
        wanted = nr_set_of(lifting);
    if (!wanted || *wanted >= sets)
        refuse("it lists {} sets of shifts; choose one from 0 to {} with `set` "
               "(--shift-set)",
               sets,
               sets - 1);
    return *wanted;
}

//! Gives each line its row's number, which lists print only where it changes.
void complete_lines(const table_rows& text, table& lines)
{
    const size_t width = lines[0].cells.size();
    const bool has_blanks =
        std::any_of(lines.begin(), lines.end(), [](const table_row& line) {
            return line.starts_blank;
        });
    for (size_t i = 0; i < lines.size(); i++) {
        table_row& line = lines[i];
        if (line.cells.size() + 1 == width && line.starts_blank == has_blanks)
            line.cells.insert(line.cells.begin(), lines[i - 1].cells[0]);
        text.at(line, [&] {
            if (line.cells.size() != width || width < 3)
                refuse("expected a row, a column and {} shifts, but found {} numbers",
                       std::max<size_t>(width, 3) - 2,
                       line.cells.size());
        });
    }
}

//! A list has no end mark, but those of 5G have known lengths.
void check_whole_if_nr(const table& lines)
{
    const size_t in_first_row = std::count_if(
        lines.begin(), lines.end(), [](const auto& line) { return line.cells[0] == 0; });
    for (const nr_graph_size graph : nr_graph_sizes)
        if (lines[0].cells.size() == 2 + nr_sets &&
            (in_first_row == graph.in_first_row || in_first_row == lines.size()) &&
            lines.size() < graph.circulants)
            refuse("it starts like a base graph of 5G, but ends after {} of its {} "
                   "circulants, so it was cut short",
                   lines.size(),
                   graph.circulants);
}

parity_check_matrix read_list(const table_rows& text,
                              table lines,
                              size_t lifting,
                              std::optional<size_t> wanted_set)
{
    if (has_set_heading(lines))
        lines.erase(lines.begin());
    if (lines.back().cells.size() < lines[0].cells.size() && !lines.back().starts_blank)
        text.check_line_end();
    complete_lines(text, lines);
    index_range indices;
    int64_t largest = 0;
    for (const table_row& line : lines) {
        text.at(line, [&] { indices.include(line.cells[0], line.cells[1]); });
        largest = std::max(largest, line.cells.back());
    }
    text.check_end(std::max(largest, static_cast<int64_t>(lifting) - 1));
    const size_t set = at_place(text.file(), [&] {
        check_whole_if_nr(lines);
        return chosen_set(lines[0].cells.size() - 2, lifting, wanted_set);
    });
    matrix_entries entries = at_place(text.file(), [&] {
        return matrix_entries(indices.rows(), indices.columns(), false, lifting);
    });
    for (const table_row& line : lines)
        text.at(line, [&] {
            entries.set(line.cells[0] - indices.origin(),
                        line.cells[1] - indices.origin(),
                        static_cast<double>(line.cells[2 + set]));
        });
    return at_place(text.file(), [&] { return whole_matrix(entries, lifting); });
}

} // namespace

bool is_shift_list(const std::vector<table_row>& rows)
{
    // A base matrix has more columns than rows, and a list starts in its first row.
    const size_t first = has_set_heading(rows) ? 1 : 0;
    if (rows.size() < first + 2 || rows[first].cells.size() < 3)
        return false;
    const std::vector<int64_t>& start = rows[first].cells;
    const std::vector<int64_t>& second = rows[first + 1].cells;
    return (start[0] == 0 || start[0] == 1) && start[1] >= 0 &&
           (first == 1 || rows.size() > start.size() ||
            (second.size() + 1 == start.size() && rows[1].starts_blank));
}

parity_check_matrix parse_table(const std::string& file,
                                std::string_view text,
                                size_t lifting,
                                std::optional<size_t> set)
{
    table_rows reader(file, text);
    table rows = read_all(reader);
    return lifting > 0 && is_shift_list(rows)
               ? read_list(reader, std::move(rows), lifting, set)
               : read_whole_matrix(reader, std::move(rows), lifting);
}

} // namespace gr::multiuser
