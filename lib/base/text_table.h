// SPDX-License-Identifier: GPL-3.0-or-later

// The one tokeniser for tables of numbers in text form, as spreadsheets, scripts and
// people write them.

#pragma once

#include "base/errors.h"
#include "base/table_syntax.h"

#include <cstdint>
#include <optional>
#include <set>
#include <string_view>
#include <vector>

namespace gr::multiuser {

using cell_list = std::vector<std::string_view>;

struct table_row {
    cell_list cells; //!< those that are not empty
    size_t line = 0;
    size_t indent = 0; //!< the number of empty cells at its start
    size_t gap = 0;    //!< its first empty cell after those, counted from 1; 0 if none
};

//! These throw input_error if the cell has no such number.
double number_in(std::string_view cell);
int64_t integer_in(std::string_view cell);

//! Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..., as the numbers of columns are.
bool counts_up(const cell_list& cells);

//! Throws unless the row has no empty cell, and starts in the same column as the first.
void check_filled(const table_row& row, size_t first_indent);

/*!
 * \brief Reads the rows of a table one at a time.
 *
 * Cells are separated by semicolons, commas, bars, ampersands or white space, and may be
 * quoted. A table may stand in the brackets of MATLAB, Python or C. Comments, blank lines
 * and titles are skipped, and so are the rows' labels if the header's first cell is
 * empty. Errors are of the type line_error.
 */
class text_table
{
public:
    //! `text` must outlive this object. A row may have up to `most_cells`.
    text_table(std::string_view text, size_t most_cells);

    //! The last line of words above the numbers, without any cell for labels.
    const cell_list& header() const { return d_header; }
    bool has_brackets() const { return d_has_brackets; }

    //! Before the first row is taken: refuses a title that may be a damaged row. A format
    //! that states its size needs no such check.
    void check_title() const;

    bool at_end() const { return d_next.cells.empty(); }
    const table_row& peek() const { return d_next; }
    //! Takes the next row. It is valid until the next call.
    const table_row& take();
    //! The line of the row that was taken last.
    size_t line() const { return d_taken.line; }

    //! Some of the rows to come, up to the first error.
    std::vector<table_row> sample() const;

    //! Takes a row of whole numbers, as many as `count` if that is not 0. `what` says in
    //! errors what they mean.
    std::vector<int64_t> integers(std::string_view what, size_t count = 0);
    void expect_end() const;

    //! Refuses a text that may have been cut within its last cell: no line end follows
    //! that, and it is a dash or has fewer digits than `largest`.
    void check_last_cell(int64_t largest) const;
    //! Refuses a text that ends with no line end or bracket.
    void check_line_end() const;

    template <typename... Args>
    [[noreturn]] void fail(fmt::format_string<Args...> cause, Args&&... args) const
    {
        throw line_error(line(), fmt::format(cause, std::forward<Args>(args)...));
    }

private:
    bool start_line();
    void skip_titles();
    bool numbers_columns(const table_row& row) const;
    void close_bracket();
    bool scan();
    void read_row();

    std::string_view d_text;
    size_t d_most_cells;
    std::string_view d_rest; //!< the lines to come
    std::string_view d_line; //!< what is left of the present line
    size_t d_line_number = 0;
    size_t d_open_brackets = 0;
    bool d_has_brackets = false;
    std::optional<int64_t> d_declared_width;
    std::string_view d_title; //!< the last line of words above the numbers
    size_t d_title_line = 0;
    cell_list d_header;
    size_t d_header_cells = 0; //!< 0 if only spaces part them, as in a mere title
    //! The first rows' labels, if the rows have labels.
    std::optional<std::set<std::string_view>> d_labels;
    table_row d_taken;
    table_row d_next;
};

} // namespace gr::multiuser
