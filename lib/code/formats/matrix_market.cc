// SPDX-License-Identifier: GPL-3.0-or-later

// NIST's Matrix Market format: a banner, the size, and then "row column value" for each
// stored entry, counted from 1. Its "array" form has all values, column by column.

#include "base/text.h"
#include "code/formats/matrix_entries.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

struct storage {
    bool is_array = false;
    bool is_pattern = false;
    bool is_symmetric = false; //!< with just its lower triangle stored
};

storage read_banner(const number_lines& lines, std::string_view banner)
{
    const auto words = split(banner, " \t,;");
    const auto is = [&](size_t index, std::initializer_list<std::string_view> choices) {
        return index < words.size() &&
               std::find(choices.begin(), choices.end(), words[index]) != choices.end();
    };
    if (!is(0, { "matrix" }) || !is(1, { "coordinate", "array" }) ||
        !is(2, { "pattern", "integer", "unsigned-integer", "real", "double" }) ||
        !is(3, { "general", "symmetric" }))
        lines.fail("the first line should be like \"%%MatrixMarket matrix coordinate "
                   "integer general\", but has {}",
                   in_quotes(banner));
    return { is(1, { "array" }), is(2, { "pattern" }), is(3, { "symmetric" }) };
}

void check_last_number(number_lines& lines, int64_t columns, bool breaks_order)
{
    if (!lines.may_end_early(columns))
        return;
    if (breaks_order)
        lines.fail("the file was cut short within its last number");
    lines.warn_of_open_end(columns);
}

matrix_entries
entries_for(const std::vector<int64_t>& size, bool is_array, size_t lifting)
{
    if (!is_array) {
        check_no_lifting(lifting);
        check_entry_count(size[2]);
    }
    return { size[0], size[1], is_array, lifting };
}

} // namespace

std::optional<std::string> matrix_market_banner(std::string_view text)
{
    constexpr std::string_view mark = "%matrixmarket";
    const std::string head = lower_case(text.substr(0, 1024));
    const size_t start = head.find(mark);
    if (start == std::string::npos)
        return std::nullopt;
    std::string_view rest = std::string_view(head).substr(start + mark.size());
    return std::string(trimmed(take_until(rest, '\n'), " \t"));
}

parity_check_matrix
parse_matrix_market(number_lines& lines, std::string_view banner, size_t lifting)
{
    const storage stored = read_banner(lines, banner);
    const auto size = stored.is_array
                          ? lines.take(2, "the numbers of rows and columns")
                          : lines.take(3, "the numbers of rows, columns and entries");
    matrix_entries entries =
        lines.here([&] { return entries_for(size, stored.is_array, lifting); });
    const auto set = [&](int64_t row, int64_t column, int64_t value) {
        lines.here([&] {
            entries.set(row, column, static_cast<double>(value));
            if (stored.is_symmetric && row != column)
                entries.set(column, row, static_cast<double>(value));
        });
    };

    for (int64_t c = 0; stored.is_array && c < size[1]; c++)
        for (int64_t r = stored.is_symmetric ? c : 0; r < size[0]; r++)
            set(r, c, lines.take(1, "the next value")[0]);
    int64_t last_column = 0;
    bool is_sorted = true; // by columns, so far
    for (int64_t e = 0; !stored.is_array && e < size[2]; e++) {
        const auto entry = stored.is_pattern
                               ? lines.take(2, "a row and a column")
                               : lines.take(3, "a row, a column and a value");
        if (stored.is_pattern && e > 0 && lines.at_end())
            check_last_number(lines, size[1], is_sorted && entry[1] < last_column);
        is_sorted = is_sorted && entry[1] >= last_column;
        last_column = entry[1];
        set(entry[0] - 1, entry[1] - 1, stored.is_pattern ? 1 : entry[2]);
    }
    lines.expect_end();
    return at_place(lines.file(), [&] { return entries.matrix(); });
}

std::string format_matrix_market(const parity_check_matrix& matrix)
{
    std::string text =
        fmt::format("%%MatrixMarket matrix coordinate pattern general\n{}{} {} {}\n",
                    puncturing_comment(matrix, '%'),
                    matrix.rows(),
                    matrix.columns(),
                    matrix.edges());
    for (size_t c = 0; c < matrix.columns(); c++)
        for (const uint32_t r : matrix.column(c))
            text += fmt::format("{} {}\n", r + 1, c + 1);
    return text;
}

} // namespace gr::multiuser
