// SPDX-License-Identifier: GPL-3.0-or-later

// Implements text_table, which looks one row ahead. Each line is split at its strongest
// separator.

#include "base/text_table.h"

#include "base/text.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

constexpr size_t npos = std::string_view::npos;
constexpr size_t most_cell_bytes = size_t{ 1 } << 21; //!< a row of unspaced bits
constexpr std::string_view blanks = " \t\"|&";

//! Adds the cells of `text` to a row. The first `whole` of them may hold several words.
void add_cells(std::string_view text, table_row& row, size_t most, size_t whole)
{
    text = text.substr(0, text.find_last_not_of(cell_separators) + 1);
    if (const size_t bar = text.find_first_not_of(" \t"); bar != npos && text[bar] == '|')
        text.remove_prefix(bar + 1);
    const char separator = separator_of(text);
    while (!text.empty()) {
        std::string_view cell = trimmed(take_until(text, separator), blanks);
        if (cell.empty() && separator != ' ' && row.cells.empty())
            row.indent++;
        else if (cell.empty() && separator != ' ' && row.gap == 0)
            row.gap = row.indent + row.cells.size() + 1;
        // Between semicolons, several numbers would be one of MATLAB's rows.
        const bool stays_whole = separator == ';' || row.cells.size() < whole;
        while (!cell.empty()) {
            if (row.cells.size() == most)
                refuse("the row has more than {} cells", most);
            row.cells.push_back(
                cell.substr(0, stays_whole ? npos : cell.find_first_of(blanks)));
            if (row.cells.back().size() > most_cell_bytes)
                refuse("a cell has more than {} characters", most_cell_bytes);
            cell = trimmed(cell.substr(row.cells.back().size()), blanks);
        }
    }
}

std::string_view advice_on(std::string_view bad_cell)
{
    return bad_cell.find_first_of(" \t,") == npos
               ? ""
               : "; a line holds one row, with one kind of separator";
}

} // namespace

double number_in(std::string_view cell)
{
    const auto value = value_of(cell);
    if (!value)
        refuse("{} is not a number{}", in_quotes(cell), advice_on(cell));
    return *value;
}

int64_t integer_in(std::string_view cell)
{
    const auto value = value_of(cell);
    if (!value || *value != std::round(*value) || std::abs(*value) > 0x1p53)
        refuse("{} is not a whole number{}", in_quotes(cell), advice_on(cell));
    return static_cast<int64_t>(*value);
}

bool counts_up(const cell_list& cells)
{
    double next = cells.empty() || value_of(cells[0]) == 0 ? 0 : 1;
    return std::all_of(
        cells.begin(), cells.end(), [&](auto cell) { return value_of(cell) == next++; });
}

void check_filled(const table_row& row, size_t first_indent)
{
    if (row.gap > 0 || row.indent != first_indent)
        refuse("a cell is empty; write 0 in cell {}",
               row.gap > 0 ? row.gap : std::min(row.indent, first_indent) + 1);
}

text_table::text_table(std::string_view text, size_t most_cells)
    : d_text(text),
      d_most_cells(most_cells),
      d_rest(text)
{
    skip_titles();
    read_row();
    if (d_declared_width && !at_end() &&
        d_next.cells.size() != static_cast<size_t>(*d_declared_width))
        throw line_error(
            d_next.line,
            fmt::format("give each row of {} its own braces", *d_declared_width));
}

void text_table::check_title() const
{
    if (at_end() || d_has_brackets || d_labels)
        return;
    if (const auto slip = slip_in(d_title, d_next.cells.size(), d_next.cells[0]))
        throw line_error(d_title_line,
                         in_quotes(*slip) +
                             " is not a number; if the line is a title, put # first");
}

//! Goes on to the next line that has content, unless some of the present one is left.
bool text_table::start_line()
{
    while (d_line.empty() && !d_rest.empty()) {
        const std::string_view whole = take_until(d_rest, '\n');
        d_line = without_comment(whole);
        d_line_number++;
        if (const auto mark = trimmed(whole, " \t").substr(0, 3);
            d_open_brackets > 0 && (mark == "%{" || mark == "#if"))
            throw line_error(d_line_number,
                             "remove the rows that this line switches off");
        if (const auto content = trimmed(d_line, cell_separators);
            content.empty() || is_frame(content))
            d_line = {};
    }
    return !d_line.empty();
}

void text_table::skip_titles()
{
    for (table_row above; start_line(); d_line = {}) {
        if (const size_t bracket = opening_bracket(d_line); bracket != npos) {
            const std::string_view code = d_line.substr(0, bracket);
            if (const auto calls = code.substr(code.find('=') + 1);
                calls.find('(') != npos && may_change_table(calls))
                throw line_error(d_line_number,
                                 in_quotes(calls) +
                                     " may change the table; save the matrix itself");
            d_declared_width = declared_width(code);
            d_line.remove_prefix(bracket);
            d_has_brackets = true;
            break;
        }
        table_row row;
        at_line(d_line_number, [&] { add_cells(d_line, row, d_most_cells, SIZE_MAX); });
        if (above.indent == 1 && above.gap == 0 && row.indent == 0 &&
            row.cells.size() == above.cells.size() + 1) {
            d_labels.emplace();
            break;
        }
        if (!numbers_columns(above = row)) {
            if (const auto numbers = as_row(d_line)) {
                d_line = *numbers;
                break;
            }
            d_title = d_line;
            d_title_line = d_line_number;
            d_header = row.cells;
            d_header_cells = separator_of(d_line) == ' ' ? 0 : row.cells.size();
        }
    }
}

//! Whether the present line counts up after an empty corner, which the next one fills.
bool text_table::numbers_columns(const table_row& row) const
{
    text_table below = *this;
    below.d_line = {};
    return row.indent > 0 && row.cells.size() > 1 && counts_up(row.cells) &&
           below.start_line() && below.d_line.find_first_of(",;\t") != 0;
}

void text_table::close_bracket()
{
    if (--d_open_brackets > 0)
        return;
    if (const std::string_view after = std::exchange(d_line, {}); may_change_table(after))
        refuse("{} follows the end of the table", in_quotes(after));
    for (; start_line(); d_line = {})
        if (may_continue_table(d_line))
            throw line_error(d_line_number,
                             in_quotes(d_line) + " follows the end of the table");
}

//! Reads on to the next bracket or the line's end. Returns whether the row ends there.
bool text_table::scan()
{
    const size_t stop =
        d_has_brackets ? d_line.find_first_of("[]{};") : d_line.find('\\');
    const size_t end = std::min(stop, d_line.substr(0, stop).find("..."));
    const std::string_view piece = d_line.substr(0, end);
    const char mark = end == npos ? '\n' : d_line[end];
    d_line.remove_prefix(mark == '\n' || mark == '.' ? d_line.size() : end + 1);

    add_cells(piece, d_next, d_most_cells, d_labels ? 1 : 0);
    if (d_has_brackets)
        d_next.indent = d_next.gap = 0;
    else if (has_decimal_comma(piece))
        refuse("this looks like a decimal comma; write a point");
    else if (d_next.indent + d_next.cells.size() < d_header_cells && d_next.gap == 0 &&
             std::count(piece.begin(), piece.end(), separator_of(piece)) + 1UL ==
                 d_header_cells)
        d_next.gap = d_next.indent + d_next.cells.size() + 1;

    const bool opens = mark == '[' || mark == '{';
    if (d_open_brackets == 2 && (opens || mark == ';'))
        refuse("the brackets hold several blocks; save the matrix as one");
    if (opens)
        d_open_brackets++;
    else if (mark == ']' || mark == '}')
        close_bracket();
    else if (mark == '\\') // LaTeX's end of a row
        d_line = trimmed(d_line, "\\hline ");
    // An inner list runs on to its bracket.
    return mark == '\n' ? d_open_brackets < 2 : mark != '.' && !opens;
}

void text_table::read_row()
{
    d_next.cells.clear();
    for (bool has_ended = false; (!has_ended || at_end()) && start_line();) {
        if (at_end()) {
            d_next.line = d_line_number;
            d_next.indent = d_next.gap = 0;
        }
        has_ended = at_line(d_line_number, [&] { return scan(); });
    }
    if (d_open_brackets > 0 && !start_line())
        refuse("it ends before its brackets close, so it was cut short");
    if (!d_labels || at_end())
        return;
    constexpr size_t enough_labels = 1000;
    const std::string_view label = d_next.cells.front();
    if (d_next.cells.size() == 1 ||
        (d_labels->size() < enough_labels && !d_labels->insert(label).second))
        throw line_error(
            d_next.line,
            fmt::format("the header's first cell is empty, so the first "
                        "column holds labels; but {} {}",
                        in_quotes(label),
                        d_next.cells.size() == 1 ? "has no row" : "comes twice"));
    d_next.cells.erase(d_next.cells.begin());
}

const table_row& text_table::take()
{
    std::swap(d_taken, d_next);
    read_row();
    return d_taken;
}

std::vector<table_row> text_table::sample() const
{
    constexpr size_t most_rows = 64;
    constexpr size_t enough_cells = 1 << 16;
    std::vector<table_row> rows;
    try {
        text_table ahead = *this;
        for (size_t cells = 0; !ahead.at_end() && rows.size() < most_rows &&
                               (cells < enough_cells || rows.size() < 4);
             ahead.read_row())
            cells += rows.emplace_back(ahead.d_next).cells.size();
    } catch (const input_error&) {
        return rows; // take() will tell what is wrong
    }
    return rows;
}

std::vector<int64_t> text_table::integers(std::string_view what, size_t count)
{
    if (at_end())
        throw line_error(std::max<size_t>(d_line_number, 1),
                         fmt::format("the file ends before {}", what));
    std::vector<int64_t> numbers;
    for (const std::string_view cell : take().cells) {
        try {
            numbers.push_back(integer_in(cell));
        } catch (const input_error& error) {
            fail("{}; this line should hold {}", error.what(), what);
        }
    }
    if (count > 0 && numbers.size() != count)
        fail("expected {} numbers ({}), but found {}", count, what, numbers.size());
    return numbers;
}

void text_table::expect_end() const
{
    if (!at_end())
        throw line_error(d_next.line,
                         in_quotes(fmt::to_string(fmt::join(d_next.cells, " "))) +
                             " follows the end of the matrix");
}

void text_table::check_last_cell(int64_t largest) const
{
    if (d_taken.cells.empty() || d_taken.cells.back().end() != d_text.end())
        return;
    const std::string_view last = d_taken.cells.back();
    if (is_dash(last) || (last.front() > '0' && last.front() <= '9' &&
                          last.size() < std::to_string(largest).size()))
        check_line_end();
}

void text_table::check_line_end() const
{
    if (!d_has_brackets && d_text.back() != '\n')
        refuse(
            "its last line has no end, so it may be cut short; if the file is whole, add "
            "a line end");
}

} // namespace gr::multiuser
