// SPDX-License-Identifier: GPL-3.0-or-later

// Implements read_rows(), with the rules that tell titles and headers from damaged rows.

#include "base/cell_lines.h"

#include "base/errors.h"
#include "base/text.h"

#include <algorithm>
#include <set>

namespace gr::multiuser {
namespace {

using cell_list = std::vector<std::string_view>;

//! Spreadsheets write their errors as #DIV/0!, #N/A, ### and the like.
bool is_spreadsheet_error(std::string_view cell)
{
    const size_t end = cell.find_first_not_of("#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    const std::string_view after = cell.substr(std::min(end, cell.size()), 1);
    return cell.substr(0, 4) == "#N/A" || (end > 3 && (after == "!" || after == "?")) ||
           (cell.substr(0, 3) == "###" && (after == "," || after == ";"));
}

std::string_view without_comment(std::string_view line)
{
    const size_t mark = line.find('#');
    if (mark != line.npos && is_spreadsheet_error(line.substr(mark)))
        return line;
    return trimmed(line, " \t").substr(0, 1) == "%" ? "" : line.substr(0, mark);
}

char separator_of(std::string_view line)
{
    return line.find(';') != line.npos ? ';' : line.find(',') != line.npos ? ',' : '\t';
}

//! Counts the cells without storing them, which would be slow for a row that is far too
//! wide.
size_t count_cells(std::string_view line, char separator)
{
    size_t count = 1;
    bool is_in_word = false;
    bool cell_has_word = false;
    for (const char letter : line) {
        const bool was_in_word = is_in_word;
        is_in_word = letter != separator && letter != ' ' && letter != '"';
        const bool is_next_word = is_in_word && !was_in_word && cell_has_word;
        count += letter == separator || (separator == '\t' && is_next_word) ? 1 : 0;
        cell_has_word = letter != separator && (cell_has_word || is_in_word);
    }
    return count;
}

//! Empty cells are kept, since skipping one would shift the rest.
cell_list cells_of(std::string_view line, size_t most)
{
    line = line.substr(0, line.find_last_not_of(" \t,;\"") + 1);
    const char separator = separator_of(line);
    const size_t count = count_cells(line, separator);
    if (count > most)
        refuse("the row has more than {} cells", most - 1);
    cell_list cells;
    cells.reserve(count);
    while (!line.empty()) {
        const std::string_view cell = trimmed(take_until(line, separator), " \t\"");
        if (separator == '\t' && !cell.empty())
            for (const auto word : split(cell, " \""))
                cells.push_back(word);
        else
            cells.push_back(cell);
    }
    return cells;
}

std::optional<double> value_of(std::string_view cell)
{
    if (cell == "0" || cell == "1") // nearly all of a dense matrix
        return cell[0] - '0';
    const std::string word = lower_case(cell);
    if (word == "true" || word == "false")
        return word == "true" ? 1 : 0;
    return parse_number(cell);
}

bool starts_with_letter(std::string_view cell)
{
    const auto first = static_cast<uint8_t>(cell.empty() ? ' ' : cell.front());
    return first > 0x7F || std::isalpha(first) != 0;
}

bool counts_columns(const cell_list& cells)
{
    const size_t first = cells.front().empty() ? 1 : 0;
    const double start = value_of(cells[first]).value_or(-1);
    if (cells.size() < 3 || (start != 0 && start != 1))
        return false;
    for (size_t c = first; c < cells.size(); c++)
        if (value_of(cells[c]) != start + static_cast<double>(c - first))
            return false;
    return true;
}

//! Whether a line with words in it is a damaged row of data, which must not be skipped as
//! a title.
bool resembles_row(const cell_list& cells, char separator)
{
    const auto is_entry = [&](std::string_view cell) {
        const std::string word = lower_case(cell);
        return word == "nan" || word == "na" ||
               (separator != '\t' && (word == "0" || word == "1"));
    };
    const auto first = value_of(cells.front());
    return (first >= 0 && first <= 1) ||
           std::any_of(cells.begin(), cells.end(), is_entry);
}

//! A heading is mostly words, or a name with a number or two, or the numbers of the
//! columns.
bool is_heading(const cell_list& cells, char separator)
{
    const auto count = [&](auto is_such) -> size_t {
        return std::count_if(cells.begin(), cells.end(), is_such);
    };
    const size_t numbers = count([](auto cell) { return value_of(cell).has_value(); });
    const auto is_word = [](auto cell) {
        return !value_of(cell) && starts_with_letter(cell);
    };
    const bool is_name =
        is_word(cells.front()) && cells.front().size() > 2 && numbers < 3;
    return counts_columns(cells) ||
           (count(is_word) > 0 && (2 * numbers < cells.size() || is_name) &&
            !resembles_row(cells, separator));
}

//! Finds a decimal comma in 0,5;0,5 or 0,5 0,5 or "0,5","0,5", but not in 0,5,0,5 or
//! "0","5".
bool has_decimal_comma(std::string_view line)
{
    if (line.find(',') == line.npos || line.find('.') != line.npos)
        return false;
    const auto pieces = split(line, " \t;\"", 1000);
    return pieces.size() > 1 && std::any_of(pieces.begin(), pieces.end(), [](auto piece) {
               return std::count(piece.begin(), piece.end(), ',') == 1 &&
                      piece.front() != ',' && piece.back() != ',';
           });
}

std::vector<double> values_of(const cell_list& cells, size_t first)
{
    std::vector<double> row;
    for (size_t c = first; c < cells.size(); c++) {
        if (cells[c].empty())
            refuse("a cell is empty; write 0 in cell {}", c + 1);
        const auto value = value_of(cells[c]);
        if (!value)
            refuse("{} is not a number{}",
                   in_quotes(cells[c]),
                   cells[c].find_first_of(" \t,") == std::string_view::npos
                       ? ""
                       : "; a line holds one row, with one kind of separator");
        row.push_back(*value);
    }
    return row;
}

//! Reads the lines in turn, and remembers what the heading says about the rows below it.
class row_reader
{
public:
    std::optional<std::vector<double>> read(std::string_view line, size_t most_cells)
    {
        const cell_list cells = cells_of(line, most_cells);
        const char separator = separator_of(line);
        if (cells.empty())
            return std::nullopt;
        if (d_rows == 0 && is_heading(cells, separator)) {
            const bool is_header =
                (separator != '\t' || line.find(' ') == line.npos ||
                 line.find('\t') != line.npos) &&
                std::find(cells.begin() + 1, cells.end(), "") == cells.end();
            d_named = is_header ? cells.size() : 0;
            d_has_labels = cells.front().empty();
            return std::nullopt;
        }
        if (has_decimal_comma(line))
            refuse("this looks like a decimal comma; write a point");
        const size_t parted = std::count(line.begin(), line.end(), separator);
        if (cells.size() < d_named && parted + 1 == d_named)
            refuse("a cell is empty; write 0 in cell {}", cells.size() + 1);
        if (d_rows++ == 0 && cells.size() != d_named)
            d_has_labels = false; // it was an indented title
        if (d_has_labels && !d_labels.insert(cells.front()).second)
            refuse("the header's first cell is empty, so the first column holds labels; "
                   "but {} comes twice",
                   in_quotes(cells.front()));
        return values_of(cells, d_has_labels ? 1 : 0);
    }

private:
    size_t d_rows = 0;
    size_t d_named = 0; //!< the number of cells in the header
    bool d_has_labels = false;
    std::set<std::string_view> d_labels;
};

} // namespace

void read_rows(const std::string& file,
               std::string_view text,
               size_t most_cells,
               const std::function<void(std::vector<double>&)>& take)
{
    row_reader reader;
    for (size_t number = 1; !text.empty(); number++) {
        const std::string_view line = without_comment(take_until(text, '\n'));
        if (line.empty())
            continue;
        at_place(fmt::format("{}:{}", file, number), [&] {
            if (auto row = reader.read(line, most_cells + 1))
                take(*row);
        });
    }
}

} // namespace gr::multiuser
