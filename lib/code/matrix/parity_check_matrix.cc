// SPDX-License-Identifier: GPL-3.0-or-later

// Implements parity_check_matrix, including the detection of quasi-cyclic structure, and
// the text form of lists of columns. girth.cc has the girth.

#include <gnuradio/multiuser/parity_check_matrix.h>

#include "base/errors.h"
#include "base/text.h"

#include <algorithm>
#include <numeric>

namespace gr::multiuser {

parity_check_matrix::parity_check_matrix(size_t columns, std::vector<index_list> rows)
    : d_rows(std::move(rows))
{
    if (columns == 0 || d_rows.empty() ||
        std::max(columns, d_rows.size()) > max_code_length)
        refuse("a matrix needs 1 to {} rows and columns, not {} x {}",
               max_code_length,
               d_rows.size(),
               columns);

    d_columns.resize(columns);
    for (uint32_t r = 0; r < d_rows.size(); r++) {
        auto& ones = d_rows[r];
        std::sort(ones.begin(), ones.end());
        if (!ones.empty() && ones.back() >= columns)
            refuse("row {} names column {}, but the last is {}",
                   r,
                   ones.back(),
                   columns - 1);
        if (const auto twice = std::adjacent_find(ones.begin(), ones.end());
            twice != ones.end())
            refuse("row {} names column {} twice", r, *twice);
        d_edges += ones.size();
        if (d_edges > max_code_edges)
            refuse("the matrix has more than {} ones", max_code_edges);
        for (const uint32_t c : ones)
            d_columns[c].push_back(r);
    }

    const size_t common = std::gcd(columns, d_rows.size());
    d_lifting = common;
    while (common % d_lifting != 0 || !is_lifted_by(d_lifting))
        d_lifting--;
}

bool parity_check_matrix::is_lifted_by(size_t lifting) const
{
    for (size_t r = 0; r < rows(); r++) {
        const size_t step = r % lifting;
        const auto& first = d_rows[r - step];
        if (d_rows[r].size() != first.size())
            return false;
        for (size_t e = 0; e < first.size(); e++) {
            const size_t block = first[e] / lifting;
            const bool shares_block = e > 0 && first[e - 1] / lifting == block;
            if (shares_block ||
                d_rows[r][e] != block * lifting + (first[e] + step) % lifting)
                return false;
        }
    }
    return true;
}

void parity_check_matrix::set_punctured(index_list columns)
{
    std::sort(columns.begin(), columns.end());
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
    if (!columns.empty() && columns.back() >= d_columns.size())
        refuse("column {} cannot be punctured: the columns are 0-{}",
               columns.back(),
               d_columns.size() - 1);
    if (columns.size() == d_columns.size())
        refuse("every column is punctured, so nothing would be sent");
    d_punctured = std::move(columns);
}

index_list parity_check_matrix::transmitted() const
{
    index_list sent;
    for (uint32_t c = 0; c < columns(); c++)
        if (!std::binary_search(d_punctured.begin(), d_punctured.end(), c))
            sent.push_back(c);
    return sent;
}

bool parity_check_matrix::is_codeword(const uint8_t* bits) const
{
    return std::all_of(d_rows.begin(), d_rows.end(), [bits](const index_list& ones) {
        uint8_t parity = 0;
        for (const uint32_t c : ones)
            parity ^= bits[c];
        return parity == 0;
    });
}

bool parity_check_matrix::operator==(const parity_check_matrix& other) const
{
    return d_columns == other.d_columns && rows() == other.rows() &&
           d_punctured == other.d_punctured;
}

index_list parse_columns(std::string_view text)
{
    index_list columns;
    for (const auto range : split(text, ", \t")) {
        const size_t dash = range.find('-');
        const auto first = parse_integer(range.substr(0, dash));
        const auto last = dash == std::string_view::npos
                              ? first
                              : parse_integer(range.substr(dash + 1));
        if (!first || !last || *last < *first)
            refuse("{} is neither a column nor a range such as 0-99", in_quotes(range));
        if (static_cast<size_t>(*last) >= max_code_length ||
            columns.size() + (*last - *first) >= max_code_length)
            refuse("{} goes past the longest code's {} columns",
                   in_quotes(range),
                   max_code_length);
        for (int64_t c = *first; c <= *last; c++)
            columns.push_back(c);
    }
    return columns;
}

std::string format_columns(const index_list& columns)
{
    std::vector<std::string> ranges;
    for (size_t first = 0, last = 0; first < columns.size(); first = ++last) {
        while (last + 1 < columns.size() && columns[last + 1] == columns[last] + 1)
            last++;
        ranges.push_back(first == last
                             ? std::to_string(columns[first])
                             : fmt::format("{}-{}", columns[first], columns[last]));
    }
    return fmt::format("{}", fmt::join(ranges, ", "));
}

} // namespace gr::multiuser
