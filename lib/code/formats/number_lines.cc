// SPDX-License-Identifier: GPL-3.0-or-later

// Implements number_lines. It looks one line ahead, and counts lines for error messages.

#include "code/formats/number_lines.h"

#include <gnuradio/multiuser/parity_check_matrix.h>

#include "base/text.h"
#include "code/formats/table_rows.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

constexpr std::string_view separators = " \t,;";

} // namespace

number_lines::number_lines(std::string file, std::string_view text)
    : d_file(std::move(file)),
      d_text(text),
      d_rest(text)
{
    find_next_line();
    const bool has_title = !at_end() &&
                           !parse_number(split(d_next_line, separators, 1)[0]) &&
                           d_next_line.find_first_of("0123456789") !=
                               d_next_line.find_first_not_of(separators);
    if (has_title)
        find_next_line();
}

void number_lines::find_next_line()
{
    d_next_line = {};
    while (at_end() && !d_rest.empty()) {
        std::string_view line = take_until(d_rest, '\n');
        d_next_number++;
        line = line.substr(0, std::min(line.find('#'), line.find('%')));
        if (line.find_first_not_of(separators) != line.npos)
            d_next_line = line;
    }
}

std::vector<int64_t> number_lines::take(std::string_view what)
{
    d_taken_number = std::max<size_t>(d_next_number, 1);
    if (at_end())
        fail("the file ends before {}", what);
    std::vector<int64_t> numbers;
    const auto words = split(d_next_line, separators, max_code_length + 1);
    if (words.size() > max_code_length)
        fail("the line has more than {} numbers", max_code_length);
    for (const auto word : words) {
        const auto number = is_dash(word) ? d_dash : parse_integer(word);
        if (!number || *number == INT64_MIN)
            fail("{} is not a whole number; this line should hold {}",
                 in_quotes(word),
                 what);
        numbers.push_back(*number);
    }
    find_next_line();
    return numbers;
}

std::vector<int64_t> number_lines::take(size_t count, std::string_view what)
{
    const bool has_comma = d_next_line.find(',') != std::string_view::npos;
    auto numbers = take(what);
    if (numbers.size() != count)
        fail("expected {} numbers ({}), but found {}{}",
             count,
             what,
             numbers.size(),
             has_comma && numbers.size() > count
                 ? "; a comma parts two numbers, and is no decimal comma"
                 : "");
    return numbers;
}

bool number_lines::may_end_early(int64_t largest) const
{
    return table_rows::may_end_early(d_text, largest);
}

void number_lines::warn_of_open_end(int64_t largest) const
{
    if (may_end_early(largest))
        warn("{}: its last line has no end, so its last number may be cut short", d_file);
}

bool number_lines::next_is_zeros() const
{
    const auto words = split(d_next_line, separators, max_code_length);
    return !at_end() && std::all_of(words.begin(), words.end(), [](auto word) {
        return parse_integer(word) == 0;
    });
}

void number_lines::expect_end()
{
    if (at_end())
        return;
    d_taken_number = d_next_number;
    fail("{} follows the end of the matrix", in_quotes(d_next_line));
}

} // namespace gr::multiuser
