// SPDX-License-Identifier: GPL-3.0-or-later

// Implements number_reader, which finds the columns of a list by their names, and reads a
// table from text with it.

#include "base/text.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

enum class role { row, column, value, ignored };

bool is_among(std::string_view word, std::string_view words)
{
    const auto choices = split(words, " ");
    return std::find(choices.begin(), choices.end(), word) != choices.end();
}

//! Of a name such as "Row index". Lone letters count only in a narrow table, since a wide
//! one may name its columns a, b, c, ...
role role_of(std::string_view name, bool is_narrow)
{
    const std::string lower = lower_case(name);
    role found = role::ignored;
    for (const std::string_view word : split(lower, " _-.()")) {
        const bool may_be_letter = is_narrow || found != role::ignored;
        if (is_among(word, "row rows check checks cn") ||
            (may_be_letter && is_among(word, "i r")))
            found = role::row;
        else if (is_among(word, "col cols column columns bit bits var variable vn") ||
                 (may_be_letter && is_among(word, "j c")))
            found = role::column;
        else if (!is_among(word,
                           "id idx ind index indices no number edge node base block"))
            return role::value;
    }
    return found;
}

} // namespace

number_reader::number_reader(const text_table& table)
{
    constexpr size_t most_names = 64;
    const std::vector<table_row> rows = table.sample();
    const cell_list& names = table.header();
    size_t width = 0;
    for (const table_row& row : rows)
        width = std::max(width, row.cells.size());
    std::vector<role> roles;
    for (size_t n = 0; n < names.size() && names.size() <= most_names; n++)
        // Where names and columns differ in number, spaces have cut some names in two.
        if (const role own = role_of(names[n], width <= 4);
            own != role::ignored || names.size() == width)
            roles.push_back(own);
    const auto count = [&](role one) {
        return std::count(roles.begin(), roles.end(), one);
    };
    if (count(role::row) == 1 && count(role::column) == 1 &&
        (roles.size() == width ||
         (roles.size() < width && std::max(roles[0], roles[1]) == role::column)))
        for (const role one : { role::row, role::column, role::value })
            for (d_named_cells = 0; d_named_cells < roles.size(); d_named_cells++)
                if (roles[d_named_cells] == one)
                    d_order.push_back(d_named_cells);
    try {
        for (const table_row& row : rows)
            d_sample.push_back(numbers_of(row));
    } catch (const input_error&) {
        return; // the reader of the format will tell what is wrong
    }
}

number_row number_reader::numbers_of(const table_row& row) const
{
    cell_list cells = row.cells;
    if (d_order.size() < d_named_cells ||
        !std::is_sorted(d_order.begin(), d_order.end())) {
        check_filled(row, 0);
        if (cells.size() < d_named_cells)
            refuse("the header has {} names, but the row {} cells",
                   d_named_cells,
                   cells.size());
        cells.erase(cells.begin() + static_cast<ptrdiff_t>(d_order.size()),
                    cells.begin() + static_cast<ptrdiff_t>(d_named_cells));
        std::transform(d_order.begin(), d_order.end(), cells.begin(), [&](size_t c) {
            return row.cells[c];
        });
    }
    number_row numbers{ {}, {}, row.line, row.indent, row.gap };
    for (std::string_view cell : cells) {
        const bool is_sum = cell.find('+') - 1 < cell.size() - 2 && !parse_number(cell);
        numbers.cells.push_back(integer_in(is_sum ? take_until(cell, '+') : cell));
        while (is_sum && !cell.empty())
            numbers.further_terms.emplace_back(numbers.cells.size() - 1,
                                               integer_in(take_until(cell, '+')));
    }
    return numbers;
}

parity_check_matrix parse_table(text_table& table, const matrix_request& asked)
{
    table.check_title();
    const number_reader reader(table);
    number_table rows;
    auto largest = static_cast<int64_t>(asked.lifting.value_or(1)) - 1;
    for (size_t cells = 0; !table.at_end();) {
        const table_row& row = table.take();
        at_line(row.line, [&] {
            const number_row& numbers = rows.emplace_back(reader.numbers_of(row));
            check_table_size(rows.size(),
                             cells +=
                             numbers.cells.size() + numbers.further_terms.size());
            largest = std::max(
                largest, *std::max_element(numbers.cells.begin(), numbers.cells.end()));
        });
    }
    if (rows.empty())
        refuse("holds no row of numbers");
    const bool ends_short =
        rows.back().indent + rows.back().cells.size() < rows[0].cells.size();
    parity_check_matrix matrix =
        matrix_from_table(std::move(rows), reader.names_a_list(), asked);
    ends_short ? table.check_line_end() : table.check_last_cell(largest);
    return matrix;
}

} // namespace gr::multiuser
