// SPDX-License-Identifier: GPL-3.0-or-later

// The .qc format: "columns rows Z" of the base matrix, its rows of shifts (-1 or a dash
// for a zero block), and optionally a flag for each column, 0 if it is punctured.

#include "code/formats/matrix_entries.h"
#include "code/formats/matrix_formats.h"
#include "code/matrix/base_matrix.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

constexpr int64_t zero_block = -1;
constexpr size_t max_written_blocks = size_t{ 1 } << 24;

index_list read_puncturing(text_table& lines, const base_matrix& base)
{
    index_list punctured;
    const auto flags = lines.integers("a puncturing flag for each column", base.columns);
    for (size_t c = 0; c < base.columns; c++) {
        if (flags[c] != 0 && flags[c] != 1)
            lines.fail("after the header's {} rows come puncturing flags, which are 0 or "
                       "1, not {}",
                       base.rows.size(),
                       flags[c]);
        for (size_t k = 0; flags[c] == 0 && k < base.lifting; k++)
            punctured.push_back(c * base.lifting + k);
    }
    if (punctured.size() == base.columns * base.lifting)
        lines.fail("every column is punctured (0), so nothing would be sent");
    return punctured;
}

std::vector<int> puncturing_flags(const parity_check_matrix& matrix)
{
    const size_t lifting = matrix.lifting();
    std::vector<size_t> punctured(matrix.columns() / lifting);
    for (const uint32_t c : matrix.punctured())
        punctured[c / lifting]++;
    std::vector<int> flags;
    for (const size_t count : punctured) {
        if (count != 0 && count != lifting)
            refuse("a .qc file can only puncture whole blocks of {} columns; write an "
                   ".alist file",
                   lifting);
        flags.push_back(count == 0 ? 1 : 0);
    }
    return flags;
}

} // namespace

parity_check_matrix parse_qc(text_table& lines, const matrix_request& asked)
{
    if (asked.transposed.value_or(false))
        refuse("a .qc file cannot be read transposed");
    const auto header = lines.integers("the base matrix's columns and rows, and Z", 3);
    const int64_t columns = header[0];
    const int64_t rows = header[1];
    const auto lifting = static_cast<int64_t>(asked.lifting.value_or(header[2]));
    if (std::min({ columns, rows, lifting }) < 1)
        lines.fail("the columns, the rows and Z must each be 1 or more");
    at_line(lines.line(), [&] { check_lifted_size(rows, columns, lifting); });

    base_matrix base{ static_cast<size_t>(columns), static_cast<size_t>(lifting), {} };
    size_t ones = 0;
    for (int64_t r = 1; r <= rows; r++) {
        const auto shifts =
            lines.integers(fmt::format("the shifts of row {}", r), columns);
        auto& row = base.rows.emplace_back();
        for (uint32_t c = 0; c < columns; c++) {
            // Standards list shifts for their largest Z, to be taken modulo smaller ones.
            if (shifts[c] >= 0)
                row.push_back({ c, static_cast<uint32_t>(shifts[c] % lifting) });
            else if (shifts[c] != zero_block)
                lines.fail("a shift is 0 or more, or -1 for a zero block, not {}",
                           shifts[c]);
        }
        ones += row.size() * lifting;
        if (ones > max_code_edges)
            lines.fail("the matrix has more than {} ones", max_code_edges);
    }
    lines.check_last_cell(header[2] - 1);
    const index_list punctured =
        lines.at_end() ? index_list() : read_puncturing(lines, base);
    lines.expect_end();

    parity_check_matrix matrix = lift(base);
    matrix.set_punctured(punctured);
    return matrix;
}

std::string format_qc(const parity_check_matrix& matrix)
{
    const base_matrix base = base_matrix_of(matrix);
    if (base.columns * base.rows.size() > max_written_blocks)
        refuse("the matrix has too little quasi-cyclic structure (Z = {}) for a .qc file "
               "of sensible size; write an .alist file",
               base.lifting);

    auto text = fmt::format("{} {} {}\n\n", base.columns, base.rows.size(), base.lifting);
    for (const auto& row : base.rows) {
        std::vector<int64_t> shifts(base.columns, zero_block);
        for (const auto [column, shift] : row)
            shifts[column] = shift;
        text += fmt::format("{}\n", fmt::join(shifts, " "));
    }
    if (!matrix.punctured().empty())
        text += fmt::format("\n{}\n", fmt::join(puncturing_flags(matrix), " "));
    return text;
}

} // namespace gr::multiuser
