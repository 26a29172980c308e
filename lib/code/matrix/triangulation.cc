// SPDX-License-Identifier: GPL-3.0-or-later

// Implements triangulate() greedily. It always takes the row with the fewest unknown
// bits, and declares one of them known if there are several.

#include "code/matrix/triangulation.h"

#include <algorithm>
#include <set>

namespace gr::multiuser {

triangulation triangulate(const parity_check_matrix& matrix,
                          const index_list& known_columns)
{
    std::vector<bool> known(matrix.columns());
    for (const uint32_t c : known_columns)
        known[c] = true;
    const auto is_unknown = [&](uint32_t c) { return !known[c]; };

    // Rows that are still to be used, those with the fewest unknown bits first.
    std::set<std::pair<size_t, uint32_t>> waiting;
    std::vector<size_t> unknowns(matrix.rows());
    for (uint32_t r = 0; r < matrix.rows(); r++) {
        unknowns[r] =
            std::count_if(matrix.row(r).begin(), matrix.row(r).end(), is_unknown);
        waiting.emplace(unknowns[r], r);
    }
    const auto learn = [&](uint32_t c) {
        known[c] = true;
        for (const uint32_t r : matrix.column(c))
            if (waiting.erase({ unknowns[r], r }) > 0)
                waiting.emplace(--unknowns[r], r);
    };

    triangulation result;
    while (!waiting.empty()) {
        const auto [count, r] = *waiting.begin();
        const auto& ones = matrix.row(r);
        const auto column = std::find_if(ones.begin(), ones.end(), is_unknown);
        if (count <= 1)
            waiting.erase(waiting.begin());
        if (count == 0) {
            result.leftover_rows.push_back(r);
            continue;
        }
        if (count == 1)
            result.steps.push_back({ r, *column });
        else
            result.guessed_columns.push_back(*column);
        learn(*column);
    }
    for (uint32_t c = 0; c < matrix.columns(); c++)
        if (!known[c])
            result.guessed_columns.push_back(c); // in no row at all
    return result;
}

} // namespace gr::multiuser
