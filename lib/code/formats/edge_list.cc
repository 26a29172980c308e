// SPDX-License-Identifier: GPL-3.0-or-later

// A list of the ones: "row column" or "row column 1" on each line, counted from 0 or from
// 1. The size may stand in a first line "rows columns ones", or as MATLAB's spconvert has
// it, in a last line "rows columns 0".

#include "code/formats/matrix_entries.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

bool is_size_line(const number_row& row)
{
    return row.cells.size() == 3 && row.cells[2] > 1;
}

bool is_entry(const number_row& row)
{
    const std::vector<int64_t>& cells = row.cells;
    return (cells.size() == 2 || (cells.size() == 3 && cells[2] == 1)) &&
           std::min(cells[0], cells[1]) >= 0;
}

struct listed_ones {
    std::vector<std::pair<uint32_t, uint32_t>> places;
    index_range indices;
    std::vector<int64_t> size; //!< rows, columns and ones, if the first line gives them
    size_t width = 0;
    bool has_size = false; //!< in the first line or in the last

    void add(const number_row& row)
    {
        if (row.is_rule() && places.empty())
            return;
        if (places.empty() && size.empty() && is_size_line(row)) {
            size = row.cells;
            has_size = true;
            return check_entry_count(size[2]);
        }
        width = width == 0 ? row.cells.size() : width;
        const bool is_zero = width == 3 && row.cells.back() == 0;
        if (row.cells.size() != width || !(is_entry(row) || is_zero) || row.gap > 0 ||
            !row.further_terms.empty())
            refuse("expected a row and a column{}, as in the lines before",
                   width == 3 ? " and the value 1" : "");
        indices.include(row.cells[0], row.cells[1]);
        has_size = has_size || is_zero;
        if (!is_zero)
            places.emplace_back(row.cells[0], row.cells[1]);
    }

    bool starts_with_largest() const
    {
        return std::all_of(places.begin(), places.end(), [&](const auto& one) {
            return one.first <= places[0].first && one.second <= places[0].second;
        });
    }

    parity_check_matrix matrix(bool has_header, const matrix_request& asked) const
    {
        if (!size.empty() && size[2] != static_cast<int64_t>(places.size()))
            refuse("its first line promises {} ones, but it lists {}",
                   size[2],
                   places.size());
        const int64_t origin = indices.origin();
        const int64_t columns = size.empty() ? indices.columns() : size[1];
        if (columns > static_cast<int64_t>(places.size()))
            refuse("it lists {} ones for {} columns, so some column is in no check",
                   places.size(),
                   columns);
        if (size.empty() && width == 2 && !has_header && starts_with_largest())
            refuse("its first line may be a size or a one; make the first line \"rows "
                   "columns ones\", with the number of ones");
        matrix_entries entries(
            size.empty() ? indices.rows() : size[0], columns, false, asked);
        for (const auto& [row, column] : places)
            entries.set(row - origin, column - origin, 1);
        return entries.matrix();
    }
};

} // namespace

bool is_edge_list(const number_reader& reader)
{
    number_table rows = reader.sample();
    if (!rows.empty() && rows[0].is_rule())
        rows.erase(rows.begin());
    const auto first = rows.begin() + (!rows.empty() && is_size_line(rows[0]) ? 1 : 0);
    const auto is_zero = [](auto& row) {
        return row.cells.size() == 3 && row.cells[2] == 0;
    };
    const auto end = rows.end() - (first != rows.end() && is_zero(rows.back()) ? 1 : 0);
    // Otherwise it is a narrow matrix of 0 and 1.
    const auto passes_one = [](auto& row) {
        return std::max(row.cells[0], row.cells[1]) > 1;
    };
    return end - first > 2 && std::all_of(first, end, is_entry) &&
           (reader.names_a_list() || std::any_of(first, end, passes_one));
}

parity_check_matrix parse_edge_list(text_table& table, const matrix_request& asked)
{
    asked.check_wants_no_table();
    table.check_title();
    const number_reader reader(table);
    listed_ones ones;
    while (!table.at_end()) {
        const table_row& row = table.take();
        at_line(row.line, [&] { ones.add(reader.numbers_of(row)); });
    }
    parity_check_matrix matrix = ones.matrix(reader.names_a_list(), asked);
    for (size_t c = 0; c < matrix.columns() && !ones.has_size; c++)
        if (matrix.column(c).empty())
            refuse(
                "column {} is in no check, so the list may have been cut short; if it is "
                "whole, make the first line \"rows columns ones\"",
                c + ones.indices.origin());
    if (ones.width == 2)
        table.check_last_cell(static_cast<int64_t>(matrix.columns()) +
                              ones.indices.origin());
    return matrix;
}

} // namespace gr::multiuser
