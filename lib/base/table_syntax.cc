// SPDX-License-Identifier: GPL-3.0-or-later

// Implements table_syntax.h. Where a line may be a damaged row, the rules say so, since
// skipping it would give another matrix.

#include "base/table_syntax.h"

#include "base/text.h"

#include <boost/algorithm/string/predicate.hpp>

#include <algorithm>

namespace gr::multiuser {
namespace {

constexpr size_t no_place = std::string_view::npos;

//! Whether it belongs in a row: a number, a sum of shifts, or what stands for none.
bool is_entry(std::string_view cell)
{
    const std::string word = lower_case(cell);
    return value_of(cell) || cell.find_first_not_of("0123456789+") == no_place ||
           cell.front() == '#' || word == "nan" || word == "na" || word == "inf";
}

//! Spreadsheets write their errors as #DIV/0!, #N/A, ### and the like, among other cells.
bool is_spreadsheet_error(std::string_view line, size_t hash)
{
    const size_t end = std::min(
        line.find_first_not_of("#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ!?", hash), line.size());
    const std::string_view word = line.substr(hash, end - hash);
    const std::string_view after = line.substr(end, 2);
    if (word.find_first_not_of('#') == no_place)
        return word.size() > 2 && after.find_first_of(",;") == 0;
    return (word == "#N/A" ||
            (word.size() > 3 && word.find_first_of("!?") != no_place)) &&
           (after.find_first_of(",;\t0123456789") != no_place ||
            line.find_last_of(",;\t", hash) + 1 == std::max<size_t>(hash, 1));
}

size_t letters_in(std::string_view word)
{
    return std::count_if(
        word.begin(), word.end(), [](uint8_t mark) { return mark >= 'A'; });
}

} // namespace

bool is_dash(std::string_view cell)
{
    return cell == "-" || cell == "--" || cell == "\u2014";
}

std::optional<double> value_of(std::string_view cell)
{
    if (cell == "0" || cell == "1") // nearly all of a dense matrix
        return cell[0] - '0';
    if (const auto number = parse_number(cell))
        return number;
    if (is_dash(cell))
        return -1;
    if (boost::iequals(cell, "true") || boost::iequals(cell, "false"))
        return cell.size() == 4 ? 1 : 0;
    return std::nullopt;
}

char separator_of(std::string_view line)
{
    for (const char mark : std::string_view(";,&|\t"))
        if (line.find(mark) != no_place)
            return mark;
    return ' ';
}

std::string_view without_comment(std::string_view line)
{
    const size_t hash = line.find('#');
    const bool is_error = hash != no_place && is_spreadsheet_error(line, hash);
    const bool ends_in_comment = boost::ends_with(trimmed(line, " \t"), "*/");
    return line.substr(0,
                       std::min({ is_error ? no_place : hash,
                                  line.find('%'),
                                  line.find("//"),
                                  ends_in_comment ? line.rfind("/*") : no_place }));
}

bool is_frame(std::string_view line)
{
    for (const std::string_view mark : { "\\begin", "\\end", "\\hline", "```" })
        if (boost::starts_with(line, mark) && line.find('&') == no_place)
            return true;
    return line.find("---") != no_place && line.find_first_not_of("-+|: \t") == no_place;
}

bool has_decimal_comma(std::string_view line)
{
    if (line.find(',') == no_place || line.find('.') != no_place)
        return false;
    const auto pieces = split(line, " \t;\"", 1000);
    return pieces.size() > 1 && std::any_of(pieces.begin(), pieces.end(), [](auto piece) {
               return std::count(piece.begin(), piece.end(), ',') == 1 &&
                      piece.front() != ',' && piece.back() != ',';
           });
}

std::optional<std::string_view> as_row(std::string_view line)
{
    constexpr size_t enough_words = 4096;
    const std::string_view value = line.substr(line.find('=') + 1);
    const auto words = split(value, " \t\"|&,;\\", enough_words);
    const size_t entries = std::count_if(words.begin(), words.end(), is_entry);
    const bool is_row = value.size() < line.size()
                            ? entries == words.size() && entries > 1
                            : 2 * entries > words.size() && is_entry(words[0]);
    return is_row ? std::optional(value) : std::nullopt;
}

std::optional<std::string_view>
slip_in(std::string_view title, size_t width, std::string_view first_cell)
{
    constexpr size_t more_words = 8;
    std::vector<std::string_view> words;
    size_t numbers = 0;
    size_t longest_run = 0;
    size_t run = 0;
    for (const std::string_view word : split(title, " \t\"|&,;\\", width + more_words)) {
        run = is_entry(word) ? run + 1 : 0;
        longest_run = std::max(longest_run, run);
        numbers += run > 0 ? 1 : 0;
        if (run == 0)
            words.push_back(word);
    }
    // A row with a note beside it has a run of numbers, or of unspaced bits.
    const size_t bits = std::count(title.begin(), title.end(), '0') +
                        std::count(title.begin(), title.end(), '1');
    const bool holds_row = width == 1
                               ? first_cell.size() > 2 && bits + 1 >= first_cell.size()
                               : width > 2 && longest_run >= width;
    // A mistyped row has its shape, and its words are lone letters or a single one.
    const bool is_typed = separator_of(title) == ' ' && numbers < 3; // as "Hamming 7 4"
    const auto names = std::count_if(
        words.begin(), words.end(), [](auto word) { return letters_in(word) > 1; });
    const bool is_mistyped =
        numbers > 0 && title.find('=') == no_place && names < (is_typed ? 1 : 2) &&
        (numbers + words.size() == width || (numbers == width && !is_typed));
    return !words.empty() && (holds_row || is_mistyped) ? std::optional(words[0])
                                                        : std::nullopt;
}

size_t opening_bracket(std::string_view line)
{
    const size_t bracket = line.find_first_of("[{", line.find('=') + 1);
    if (bracket == no_place)
        return no_place;
    const auto first = split(line.substr(bracket), "[]{} \t,;.", 1);
    const bool is_citation = line.find('=') == no_place &&
                             line.find_first_not_of(" \t") < bracket &&
                             line[bracket - 1] == ' ';
    return !is_citation && (first.empty() || is_entry(first[0])) ? bracket : no_place;
}

bool may_change_table(std::string_view code)
{
    const auto harmless = split(
        "np numpy array asarray matrix sparse csr_matrix logical double dtype bool float "
        "int int8 uint8 int16 int32 int64 float32 float64 gf",
        " ");
    const auto words = split(code, " \t,;.()=\"", harmless.size());
    return std::any_of(words.begin(), words.end(), [&](auto word) {
        return std::find(harmless.begin(), harmless.end(), lower_case(word)) ==
               harmless.end();
    });
}

bool may_continue_table(std::string_view line)
{
    const std::string_view first = split(line, cell_separators, 1)[0];
    const bool sets_h = (first == "H" || first == "h" || first.substr(0, 2) == "H(" ||
                         first.substr(0, 2) == "H=") &&
                        line.find('=') != no_place;
    return sets_h || is_entry(first) || line.find_first_of("[{") != no_place;
}

std::optional<int64_t> declared_width(std::string_view code)
{
    code.remove_prefix(std::min(code.find("]["), code.size()));
    take_until(code, '[');
    return parse_integer(take_until(code, ']'));
}

} // namespace gr::multiuser
