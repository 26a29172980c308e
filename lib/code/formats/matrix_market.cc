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

storage read_banner(std::string_view banner)
{
    const auto words = split(banner, " \t,;");
    const auto is = [&](size_t index, std::initializer_list<std::string_view> choices) {
        return index < words.size() &&
               std::find(choices.begin(), choices.end(), words[index]) != choices.end();
    };
    if (!is(0, { "matrix" }) || !is(1, { "coordinate", "array" }) ||
        !is(2, { "pattern", "integer", "unsigned-integer", "real", "double" }) ||
        !is(3, { "general", "symmetric" }))
        refuse("the first line should be like \"%%MatrixMarket matrix coordinate "
               "integer general\", but has {}",
               in_quotes(banner));
    return { is(1, { "array" }), is(2, { "pattern" }), is(3, { "symmetric" }) };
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

parity_check_matrix parse_matrix_market(std::string_view text,
                                        const matrix_request& asked)
{
    const storage stored = read_banner(matrix_market_banner(text).value_or(""));
    text_table lines(text, max_code_length);
    const auto size = stored.is_array
                          ? lines.integers("the numbers of rows and columns", 2)
                          : lines.integers("the numbers of rows, columns and entries", 3);
    matrix_entries entries = at_line(lines.line(), [&] {
        check_entry_count(stored.is_array ? 0 : size[2]);
        return matrix_entries(size[0], size[1], stored.is_array, asked);
    });
    const auto set = [&](int64_t row, int64_t column, int64_t value) {
        at_line(lines.line(), [&] {
            entries.set(row, column, static_cast<double>(value));
            if (stored.is_symmetric && row != column)
                entries.set(column, row, static_cast<double>(value));
        });
    };

    for (int64_t c = 0; stored.is_array && c < size[1]; c++)
        for (int64_t r = stored.is_symmetric ? c : 0; r < size[0]; r++)
            set(r, c, lines.integers("the next value", 1)[0]);
    for (int64_t e = 0; !stored.is_array && e < size[2]; e++) {
        const auto entry = stored.is_pattern
                               ? lines.integers("a row and a column", 2)
                               : lines.integers("a row, a column and a value", 3);
        set(entry[0] - 1, entry[1] - 1, stored.is_pattern ? 1 : entry[2]);
    }
    lines.expect_end();
    lines.check_last_cell(stored.is_pattern
                              ? size[1]
                              : static_cast<int64_t>(asked.lifting.value_or(1)) - 1);
    return entries.matrix();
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
