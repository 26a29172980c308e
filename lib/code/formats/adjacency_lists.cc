// SPDX-License-Identifier: GPL-3.0-or-later

// Adjacency lists, as the libraries for FT8 and WiMAX keep their codes: each line has the
// bits of one check, or the checks of one bit. Indices count from 0 or from 1, and lines
// may be padded with -1 or, if they count from 1, with 0.

#include "code/formats/matrix_entries.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

struct adjacency_lists {
    int64_t origin;
    std::vector<index_list> lists;
    size_t nodes = 0; //!< that the indices name
    size_t edges = 0;
    bool is_sorted = true;

    explicit adjacency_lists(const number_table& rows) : origin(origin_of(rows))
    {
        std::vector<bool> is_named;
        for (const number_row& row : rows) {
            const index_list& list =
                lists.emplace_back(at_line(row.line, [&] { return read(row); }));
            is_named.resize(
                std::max<size_t>(is_named.size(), list.empty() ? 0 : list.back() + 1));
            for (const uint32_t index : list)
                is_named[index] = true;
            edges += list.size();
        }
        nodes = is_named.size();
        if (const auto missing = std::find(is_named.begin(), is_named.end(), false);
            missing != is_named.end() || nodes == 0)
            refuse("no line has the index {}, so the lists may have been cut short",
                   missing - is_named.begin() + origin);
    }

    //! The indices count from 0 if a line has a 0 that cannot be padding.
    static int64_t origin_of(const number_table& rows)
    {
        bool has_zero = false;
        bool pads_otherwise = false;
        for (const number_row& row : rows) {
            const auto zero = std::find(row.cells.begin(), row.cells.end(), 0);
            has_zero = has_zero || zero != row.cells.end();
            pads_otherwise =
                pads_otherwise || row.cells.back() == -1 ||
                row.cells == std::vector<int64_t>{ 0 } ||
                std::any_of(zero, row.cells.end(), [](int64_t cell) { return cell > 0; });
        }
        return has_zero && pads_otherwise ? 0 : 1;
    }

    index_list read(const number_row& row)
    {
        auto end = row.cells.end();
        while (end != row.cells.begin() && (end[-1] == -1 || end[-1] == origin - 1))
            --end;
        index_list list;
        for (auto cell = row.cells.begin(); cell != end; ++cell) {
            if (*cell < origin || *cell > static_cast<int64_t>(max_code_length) ||
                !row.further_terms.empty())
                refuse(
                    "an index is a whole number from {} to {}", origin, max_code_length);
            list.push_back(*cell - origin);
        }
        is_sorted = is_sorted && std::is_sorted(list.begin(), list.end());
        std::sort(list.begin(), list.end());
        if (const auto twice = std::adjacent_find(list.begin(), list.end());
            twice != list.end())
            refuse("the index {} comes twice", *twice + origin);
        return list;
    }
};

} // namespace

adjacency_fit adjacency_fit_of(const number_table& rows)
try {
    // So many shifts would hardly ever rise in every row by chance.
    constexpr size_t convincing_edges = 12;
    const adjacency_lists found(rows);
    if (found.edges == found.nodes * rows.size()) // rows of a Latin square are shifts
        return adjacency_fit::none;
    return found.is_sorted && found.edges >= std::max(convincing_edges, rows.size() + 1)
               ? adjacency_fit::certain
               : adjacency_fit::possible;
} catch (const input_error&) {
    return adjacency_fit::none;
}

parity_check_matrix from_adjacency(const number_table& rows, const matrix_request& asked)
{
    if (asked.lifting)
        refuse("adjacency lists take no `lifting` (--lifting)");
    const adjacency_lists found(rows);
    const auto ends_in_zero = [](const number_row& row) { return row.cells.back() == 0; };
    if (found.origin == 1 && !found.is_sorted &&
        std::any_of(rows.begin(), rows.end(), ends_in_zero))
        refuse("a 0 at the end of a line may be an index or padding; sort each line");
    const auto lines = static_cast<int64_t>(rows.size());
    const auto is_size = [&](int64_t number) {
        return number == static_cast<int64_t>(found.nodes) ||
               (number == lines - 1 && lines > 4);
    };
    if (const auto& first = rows[0].cells;
        first.size() <= 2 && std::any_of(first.begin(), first.end(), is_size))
        refuse("its first line may be a size or a list; remove it, or pad it with -1");
    if (!asked.transposed && rows.size() == found.nodes)
        refuse("say whether each line is a bit, with `transposed: true` or `false` "
               "(--transposed yes or no)");
    matrix_request oriented;
    oriented.transposed = asked.transposed.value_or(rows.size() > found.nodes);
    matrix_entries entries(lines, static_cast<int64_t>(found.nodes), false, oriented);
    for (int64_t line = 0; line < lines; line++)
        for (const uint32_t index : found.lists[line])
            entries.set(line, index, 1);
    return entries.matrix();
}

} // namespace gr::multiuser
