// SPDX-License-Identifier: GPL-3.0-or-later

// MacKay's alist format: the sizes, the largest degrees, every degree, and then the ones
// twice, by column and by row. Indices count from 1, and 0 pads a list.

#include "code/formats/matrix_formats.h"

#include <algorithm>
#include <numeric>

namespace gr::multiuser {
namespace {

//! The columns or the rows.
struct side {
    std::string_view name;
    int64_t count = 0;
    int64_t largest_degree = 0;
    std::vector<int64_t> degrees = {};
    std::vector<index_list> lists = {};
};

//! Returns the number of ones. The degrees may be wrapped over several lines.
int64_t read_degrees(text_table& lines, side& own, const side& other)
{
    const auto count = static_cast<size_t>(own.count);
    const int64_t largest = std::min(own.largest_degree, other.count);
    while (own.degrees.size() < count) {
        const auto degrees = lines.integers(fmt::format("the {} degrees", own.name));
        if (own.degrees.size() + degrees.size() > count)
            lines.fail(
                "expected {} {} degrees, but found {} before this line and {} on it",
                count,
                own.name,
                own.degrees.size(),
                degrees.size());
        for (const int64_t degree : degrees) {
            own.degrees.push_back(degree);
            if (degree < 0 || degree > largest)
                lines.fail("{} {} has degree {}, but the header allows 0 to {}",
                           own.name,
                           own.degrees.size(),
                           degree,
                           largest);
        }
    }
    return std::accumulate(own.degrees.begin(), own.degrees.end(), int64_t{ 0 });
}

const index_list& read_list(text_table& lines, side& own, const side& other)
{
    const auto degree = static_cast<size_t>(own.degrees[own.lists.size()]);
    auto& list = own.lists.emplace_back();
    const cell_list& next = lines.peek().cells;
    const auto is_zero = [](std::string_view cell) { return value_of(cell) == 0; };
    if (degree == 0 && (next.empty() || !std::all_of(next.begin(), next.end(), is_zero)))
        return list; // without padding, its line is blank

    const auto subject = fmt::format("{} {}", own.name, own.lists.size());
    for (const int64_t index : lines.integers("the ones of " + subject)) {
        if (index < 0 || index > other.count)
            lines.fail("{} names {} {}, but the {}s are 1 to {}",
                       subject,
                       other.name,
                       index,
                       other.name,
                       other.count);
        if (index > 0)
            list.push_back(index - 1);
    }
    if (list.size() != degree)
        lines.fail("{} has degree {}, but its line names {} {}s (counted from 1)",
                   subject,
                   degree,
                   list.size(),
                   other.name);
    std::sort(list.begin(), list.end());
    if (const auto twice = std::adjacent_find(list.begin(), list.end());
        twice != list.end())
        lines.fail("{} names {} {} twice", subject, other.name, *twice + 1);
    return list;
}

void read_ones(text_table& lines, side& first, side& second)
{
    for (int64_t i = 0; i < first.count; i++)
        read_list(lines, first, second);
    for (int64_t i = 0; i < second.count; i++) {
        for (const uint32_t index : read_list(lines, second, first)) {
            const auto& mirror = first.lists[index];
            if (!std::binary_search(mirror.begin(), mirror.end(), i))
                lines.fail("{0} {1} names {2} {3}, but {2} {3} does not name {0} {1}",
                           second.name,
                           i + 1,
                           first.name,
                           index + 1);
        }
    }
}

//! The text for one side.
struct written_side {
    size_t largest_degree = 0;
    std::vector<size_t> degrees;
    std::string lists;

    template <typename Lookup>
    written_side(size_t count, const Lookup& list_at)
    {
        for (size_t i = 0; i < count; i++)
            degrees.push_back(list_at(i).size());
        largest_degree = *std::max_element(degrees.begin(), degrees.end());
        for (size_t i = 0; i < count; i++) {
            index_list list = list_at(i);
            for (uint32_t& index : list)
                index++;
            list.resize(largest_degree);
            lists += fmt::format("{}\n", fmt::join(list, " "));
        }
    }
};

} // namespace

parity_check_matrix parse_alist(text_table& lines, const matrix_request& asked)
{
    asked.check_wants_no_table();
    const bool rows_first = asked.transposed.value_or(false);
    side columns{ "column" };
    side rows{ "row" };
    side& first = rows_first ? rows : columns;
    side& second = rows_first ? columns : rows;

    const auto size = lines.integers("the numbers of columns and rows", 2);
    first.count = size[0];
    second.count = size[1];
    for (const side* own : { &first, &second })
        if (own->count < 1 || own->count > static_cast<int64_t>(max_code_length))
            lines.fail("a matrix has 1 to {} {}s, not {}",
                       max_code_length,
                       own->name,
                       own->count);
    if (rows.count > columns.count && !asked.transposed)
        lines.fail(
            "{} columns and {} rows look transposed; say whether the file gives its "
            "rows first, with `transposed: true` or `false` (--transposed yes or no)",
            columns.count,
            rows.count);

    const auto largest = lines.integers("the largest column and row degrees", 2);
    first.largest_degree = largest[0];
    second.largest_degree = largest[1];

    const int64_t ones = read_degrees(lines, first, second);
    if (ones > static_cast<int64_t>(max_code_edges))
        lines.fail("the matrix has {} ones, and the limit is {}", ones, max_code_edges);
    if (const int64_t again = read_degrees(lines, second, first); again != ones)
        lines.fail("the {} degrees add up to {}, but the {} degrees to {}",
                   second.name,
                   again,
                   first.name,
                   ones);

    read_ones(lines, first, second);
    lines.expect_end();

    return { static_cast<size_t>(columns.count), std::move(rows.lists) };
}

std::string format_alist(const parity_check_matrix& matrix)
{
    const written_side columns(matrix.columns(),
                               [&](size_t c) { return matrix.column(c); });
    const written_side rows(matrix.rows(), [&](size_t r) { return matrix.row(r); });
    return fmt::format("{} {}\n{} {}\n{}\n{}\n{}{}{}",
                       matrix.columns(),
                       matrix.rows(),
                       columns.largest_degree,
                       rows.largest_degree,
                       fmt::join(columns.degrees, " "),
                       fmt::join(rows.degrees, " "),
                       columns.lists,
                       rows.lists,
                       puncturing_comment(matrix, '#'));
}

} // namespace gr::multiuser
