// SPDX-License-Identifier: GPL-3.0-or-later

// Tables of circulant shifts without a header, in the two layouts that standards print:
// the whole base matrix with -1 or a dash for a zero block (IEEE 802.11 and 802.16), or a
// list of "row, column, shift, ..." with a column for each set of shifts (3GPP
// TS 38.212). A block may be a sum of circulants, as in CCSDS's codes for telecommands.

#include "code/formats/matrix_entries.h"
#include "code/matrix/base_matrix.h"
#include "code/matrix/nr_liftings.h"

#include <algorithm>
#include <functional>

namespace gr::multiuser {
namespace {

class shift_collector
{
public:
    shift_collector(size_t rows, size_t columns, const matrix_request& asked)
        : d_swaps(asked.swaps_axes(rows, columns)),
          // A larger generator matrix would take seconds to lift and to refuse.
          d_most_ones(asked.is_generator.value_or(false) ? max_code_edges / 4
                                                         : max_code_edges),
          d_base{ d_swaps ? rows : columns, asked.lifting.value_or(1), {} }
    {
        check_lifted_size(rows,
                          columns,
                          d_base.lifting,
                          asked.is_generator.value_or(false) ? max_code_length / 8
                                                             : max_code_length);
        d_base.rows.resize(d_swaps ? columns : rows);
    }

    //! Adds the circulants that one cell of `source` holds.
    void add(size_t row, size_t column, const number_row& source, size_t cell)
    {
        if (source.cells[cell] == -1)
            return;
        if (!d_blocks.emplace(row, column).second)
            refuse(
                "row {}, column {} (counted from 1) is given twice", row + 1, column + 1);
        std::set<uint32_t> shifts;
        const auto add_term = [&](int64_t shift) {
            if (shift < 0)
                refuse("a shift is 0 or more, or -1 for a zero block, not {}", shift);
            // Standards list shifts for their largest Z, to be taken modulo smaller ones.
            const auto reduced = static_cast<uint32_t>(shift % d_base.lifting);
            if (!shifts.insert(reduced).second)
                refuse("two shifts of a sum are equal modulo {}, and would cancel",
                       d_base.lifting);
            if ((d_ones += d_base.lifting) > d_most_ones)
                refuse("a matrix has up to {} ones", d_most_ones);
            d_base.rows[d_swaps ? column : row].push_back(
                { static_cast<uint32_t>(d_swaps ? row : column), reduced });
        };
        add_term(source.cells[cell]);
        const auto& terms = source.further_terms;
        for (auto term =
                 std::lower_bound(terms.begin(),
                                  terms.end(),
                                  cell,
                                  [](auto one, size_t c) { return one.first < c; });
             term != terms.end() && term->first == cell;
             ++term)
            add_term(term->second);
    }

    //! A table has no end mark, but most that were cut short are no sound code.
    parity_check_matrix matrix() const
    {
        if (d_base.rows.size() == 1)
            refuse("it has a single row of shifts, so it may have been cut short");
        const index_list degrees = d_base.column_degrees();
        if (const auto empty = std::find(degrees.begin(), degrees.end(), 0);
            empty != degrees.end())
            refuse("column {} has no shift, so the table may have been cut short",
                   empty - degrees.begin());
        return lift(d_base);
    }

private:
    bool d_swaps;
    size_t d_most_ones;
    base_matrix d_base;
    size_t d_ones = 0;
    std::set<std::pair<size_t, size_t>> d_blocks;
};

//! Whether the first row numbers the sets of a list.
bool has_set_heading(const number_table& rows)
{
    const std::vector<int64_t>& first = rows[0].cells;
    return rows.size() > 1 && first.size() + 2 == rows[1].cells.size() &&
           first.back() - first.front() + 1 == static_cast<int64_t>(first.size()) &&
           first.front() <= 1;
}

size_t chosen_set(size_t sets, const matrix_request& asked)
{
    if (sets == 1)
        return 0;
    const auto wanted =
        !asked.set && sets == nr_sets ? nr_set_of(asked.lifting.value_or(0)) : asked.set;
    if (!wanted || *wanted >= sets)
        refuse("it lists {} sets of shifts; choose one from 0 to {} with `set` "
               "(--shift-set)",
               sets,
               sets - 1);
    return *wanted;
}

//! Gives each line its row's number, which lists print only where it changes.
void complete_lines(number_table& lines)
{
    const size_t width = lines[0].cells.size();
    const bool has_blanks = std::any_of(
        lines.begin(), lines.end(), [](auto& line) { return line.indent > 0; });
    for (size_t i = 0; i < lines.size(); i++) {
        number_row& line = lines[i];
        if (line.cells.size() + 1 == width && (line.indent > 0) == has_blanks) {
            line.cells.insert(line.cells.begin(), lines[i - 1].cells[0]);
            for (auto& term : line.further_terms)
                term.first++;
        }
        at_line(line.line, [&] {
            if (line.cells.size() != width || width < 3 ||
                (!line.further_terms.empty() && line.further_terms[0].first < 2))
                refuse("expected a row, a column and {} shifts, but found {} numbers",
                       std::max<size_t>(width, 3) - 2,
                       line.cells.size());
        });
    }
}

//! A list has no end mark, but those of 5G have known lengths.
void check_whole_if_nr(const number_table& lines)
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

} // namespace

bool is_shift_list(const number_table& rows)
{
    // A base matrix has more columns than rows, and a list has no -1 among its indices.
    const size_t width = rows[0].cells.size();
    const auto has_indices = [](const number_row& row) {
        return row.is_rule() || (row.cells.size() > 1 && row.cells[0] >= 0 &&
                                 (row.cells[1] >= 0 || row.indent > 0));
    };
    return has_set_heading(rows) ||
           (width >= 3 && rows.size() > 1 &&
            std::all_of(rows.begin(), rows.end(), has_indices) &&
            (rows.size() > width || (rows.size() == 3 && width == 3) ||
             (rows[1].cells.size() + 1 == width && rows[1].indent > 0)));
}

parity_check_matrix from_shift_list(number_table lines, const matrix_request& asked)
{
    lines.erase(
        std::remove_if(lines.begin(), lines.end(), std::mem_fn(&number_row::is_rule)),
        lines.end());
    if (lines.empty())
        refuse("it lists no shift");
    if (has_set_heading(lines))
        lines.erase(lines.begin());
    complete_lines(lines);
    index_range indices;
    for (const number_row& line : lines)
        at_line(line.line, [&] { indices.include(line.cells[0], line.cells[1]); });
    check_whole_if_nr(lines);
    const size_t set = chosen_set(lines[0].cells.size() - 2, asked);
    const int64_t origin = indices.origin();
    shift_collector shifts(indices.rows(), indices.columns(), asked);
    for (const number_row& line : lines)
        at_line(line.line, [&] {
            shifts.add(line.cells[0] - origin, line.cells[1] - origin, line, 2 + set);
        });
    return shifts.matrix();
}

parity_check_matrix from_shifts(const number_table& rows, const matrix_request& asked)
{
    shift_collector shifts(rows.size(), rows[0].cells.size(), asked);
    for (size_t r = 0; r < rows.size(); r++)
        for (size_t c = 0; c < rows[r].cells.size(); c++)
            at_line(rows[r].line, [&] { shifts.add(r, c, rows[r], c); });
    return shifts.matrix();
}

} // namespace gr::multiuser
