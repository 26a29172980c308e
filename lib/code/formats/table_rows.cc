// SPDX-License-Identifier: GPL-3.0-or-later

// Implements table_rows, by scanning each line character by character.

#include "code/formats/table_rows.h"

#include <gnuradio/multiuser/parity_check_matrix.h>

#include "base/text.h"

#include <algorithm>
#include <cctype>
#include <utility>

namespace gr::multiuser {
namespace {

constexpr std::string_view digits = "0123456789";
constexpr std::string_view blanks = " \t,;|&\"";
constexpr std::string_view word_ends = " \t,;|&\"[]{}\\";

bool starts_with_cell(std::string_view text)
{
    return text.find_first_of("0123456789+-") == 0 || is_dash(text.substr(0, 3));
}

//! Where the brackets of a table open, as in "H = [" or "int H[2][4] = {{".
size_t opening_bracket(std::string_view line)
{
    const size_t bracket = line.find_first_of("[{", line.find('=') + 1);
    if (bracket == line.npos)
        return bracket;
    const std::string_view inside = trimmed(line.substr(bracket), "[{ \t.");
    const bool is_citation = line.find('=') == line.npos && bracket > 0 &&
                             line[bracket - 1] == ' ' &&
                             !trimmed(line.substr(0, bracket), " \t").empty();
    return !is_citation && (inside.empty() || starts_with_cell(inside)) ? bracket
                                                                        : line.npos;
}

//! What frames a printed table: a row of dashes, or a line of LaTeX or Markdown.
bool is_frame(std::string_view line)
{
    for (const std::string_view mark : { "\\begin", "\\end", "\\hline", "```" })
        if (line.substr(0, mark.size()) == mark && line.find('&') == line.npos)
            return true;
    return line.find("---") != line.npos &&
           line.find_first_not_of("-+|: \t") == line.npos;
}

std::string_view without_comment(std::string_view line)
{
    const size_t c_comment = line.find("/*");
    const bool ends_line =
        c_comment != line.npos &&
        trimmed(line.substr(std::min(line.find("*/", c_comment), line.size())), " \t") ==
            "*/";
    return line.substr(0,
                       std::min({ line.find('#'),
                                  line.find('%'),
                                  line.find("//"),
                                  ends_line ? c_comment : line.npos }));
}

//! What a line above a table consists of.
struct word_count {
    size_t numbers = 0;
    size_t others = 0;
    bool has_prose = false; //!< four letters in a row, which no mistyped number has

    explicit word_count(std::string_view line)
    {
        constexpr size_t most_words = 4096;
        for (const std::string_view word : split(line, blanks, most_words))
            (is_dash(word) || parse_integer(word) ? numbers : others)++;
        size_t letters = 0;
        for (const char mark : line) {
            letters =
                std::isalpha(static_cast<unsigned char>(mark)) != 0 ? letters + 1 : 0;
            has_prose = has_prose || letters == 4;
        }
    }
};

bool has_blank_corner(std::string_view line)
{
    return line.find_first_of(",;\t") == (line.substr(0, 2) == "\"\"" ? 2 : 0);
}

} // namespace

table_rows::table_rows(std::string file, std::string_view text)
    : d_file(std::move(file)),
      d_text(text),
      d_rest(text)
{
}

std::vector<table_row> table_rows::sample(std::string_view text, size_t most)
{
    std::vector<table_row> rows;
    table_rows table("", text);
    try {
        for (table_row row; rows.size() < most && table.next(row);)
            rows.push_back(row);
    } catch (const input_error&) {
        return rows; // the reader of the format will tell what is wrong
    }
    return rows;
}

bool table_rows::opens_with_bracket(std::string_view text)
{
    table_rows table("", text);
    return table.start_line() && table.d_has_brackets;
}

bool table_rows::skips_title(std::string_view content)
{
    const word_count words(content);
    if (starts_with_cell(content) && !(words.has_prose && words.others > words.numbers))
        return false;
    if (const size_t bracket = opening_bracket(d_line); bracket != d_line.npos) {
        d_line.remove_prefix(bracket);
        d_has_brackets = true;
        return false;
    }
    const std::string_view value = d_line.substr(d_line.find('=') + 1);
    if (const word_count assigned(value); assigned.others == 0 && assigned.numbers > 1) {
        d_line = value;
        return false;
    }
    d_title = { d_number,
                words.numbers + words.others,
                has_blank_corner(d_line),
                words.others == 1 && words.numbers > 0 && !words.has_prose };
    return true;
}

void table_rows::heed_title(const table_row& first)
{
    const title last = std::exchange(d_title, {});
    if (last.resembles_row && last.words == first.cells.size())
        refuse(
            "{}:{}: this looks like a row, but does not start with a number; if it is a "
            "title, put # before it",
            d_file,
            last.line);
    if (last.has_blank_corner && last.words + 1 == first.cells.size())
        d_has_labels = true;
}

bool table_rows::start_line()
{
    while (!d_rest.empty()) {
        d_line = without_comment(take_until(d_rest, '\n'));
        d_number++;
        const std::string_view content = trimmed(d_line, blanks);
        if (content.empty() || is_frame(content))
            continue;
        if (!d_has_begun) {
            if (skips_title(content))
                continue;
        } else if (d_has_brackets && d_depth == 0) {
            if (content.find_first_of("[{") == content.npos && !starts_with_cell(content))
                continue; // such as "Z = 5;"
            refuse("{}:{}: {} follows the end of the table",
                   d_file,
                   d_number,
                   in_quotes(content));
        }
        d_has_begun = true;
        return true;
    }
    if (d_depth > 0)
        refuse("{}: it ends before its brackets close, so it was cut short", d_file);
    return false;
}

void table_rows::take_word(table_row& row)
{
    std::string_view word = d_line.substr(0, d_line.find_first_of(word_ends));
    word = word.substr(0, word.find("..."));
    const std::optional<int64_t> number = is_dash(word) ? -1 : parse_integer(word);
    if (!number)
        refuse("{} is neither a whole number nor a dash", in_quotes(word));
    if (row.cells.size() == max_code_length)
        refuse("the row has more than {} numbers", max_code_length);
    row.cells.push_back(*number);
    row.has_dash = row.has_dash || is_dash(word);
    d_line.remove_prefix(word.size());
}

void table_rows::close_bracket()
{
    if (d_depth == 0)
        refuse("a bracket closes that was never opened");
    if (--d_depth > 0)
        return;
    const std::string_view after = trimmed(d_line, " \t;.");
    if (!after.empty() && after.front() != ')' && after.front() != ',')
        refuse("{} follows the end of the table", in_quotes(after));
    d_line = {};
}

//! Reads on in the line. Returns whether the row has ended.
bool table_rows::scan(table_row& row)
{
    char separator = 0; // the last one since the last cell
    bool is_doubled = false;
    while (!d_line.empty()) {
        const char mark = d_line.front();
        if (d_line.substr(0, 3) == "...") {
            d_line = {};
            return false;
        }
        if (word_ends.find(mark) == word_ends.npos) {
            row.has_gap = row.has_gap || (is_doubled && !row.cells.empty());
            take_word(row);
            separator = 0;
            is_doubled = false;
            continue;
        }
        d_line.remove_prefix(1);
        if (mark == '[' || mark == '{') {
            d_depth++;
        } else if (mark == ']' || mark == '}') {
            close_bracket();
            return true;
        } else if (mark == '\\' || (mark == ';' && d_depth > 0)) {
            return true;
        } else if (d_depth == 0 && (mark == ',' || mark == ';' || mark == '\t')) {
            row.starts_blank = row.starts_blank || row.cells.empty();
            is_doubled = is_doubled || separator == mark;
            separator = mark;
        }
    }
    return d_depth < 2; // an inner list runs on to its bracket
}

bool table_rows::next(table_row& row)
{
    if (!read_row(row))
        return false;
    heed_title(row);
    if (d_has_labels && row.cells.size() == 1)
        refuse("{}:{}: the row has nothing but its label", d_file, row.line);
    if (d_has_labels)
        row.cells.erase(row.cells.begin());
    return true;
}

bool table_rows::read_row(table_row& row)
{
    row.cells.clear();
    for (bool has_ended = false; !has_ended || row.cells.empty();) {
        if (d_line.empty() && !start_line())
            return !row.cells.empty();
        if (row.cells.empty()) {
            row.line = d_number;
            row.starts_blank = row.has_gap = row.has_dash = false;
        }
        has_ended = at(row, [&] { return scan(row); });
    }
    return true;
}

bool table_rows::may_end_early(std::string_view text, int64_t largest)
{
    const size_t start = text.find_last_not_of(digits) + 1;
    const std::string_view last = text.substr(start);
    const std::string_view line = text.substr(text.rfind('\n') + 1);
    return !last.empty() && last.front() != '0' &&
           (start == 0 || text[start - 1] != '-') &&
           line.find_first_of("#%") == line.npos &&
           last.size() < std::to_string(largest).size();
}

void table_rows::check_end(int64_t largest) const
{
    const std::string_view last = d_text.substr(d_text.find_last_of(word_ends) + 1);
    if (may_end_early(d_text, largest) || is_dash(last)) // which may have been -1
        check_line_end();
}

void table_rows::check_line_end() const
{
    if (d_text.back() != '\n')
        refuse("{}: its last line has no end, so it may be cut short; if "
               "the file is whole, add a line end",
               d_file);
}

} // namespace gr::multiuser
