// SPDX-License-Identifier: GPL-3.0-or-later

// The order in which the layered decoders update their checks, as the kernels read it.

#pragma once

#include "code/matrix/base_matrix.h"

#include <map>

namespace gr::multiuser {

//! So many vectors of checks are updated side by side, to hide the latency of each.
inline constexpr size_t checks_abreast = 4;

// An edge of a vector of checks names a vector of posteriors, by its offset in LLRs.

struct edge_in_place {
    uint32_t offset;
};

//! Its target is aligned, and its source need not be.
struct moving_edge {
    uint32_t source;
    uint32_t target;
};

//! Vectors of checks that have the same degree and share no bit.
struct check_run {
    uint32_t degree;
    uint32_t count;
    //! The posteriors of only so many edges, from the first on, can pass max_posterior.
    uint32_t guarded = UINT32_MAX;

    size_t edges() const { return size_t{ degree } * count; }

    //! Where edge e of a vector is listed. Edges that are updated together lie together.
    size_t place_of(size_t vector, size_t e) const
    {
        const size_t first = vector - vector % checks_abreast;
        return first * degree + e * std::min(checks_abreast, count - first) + vector -
               first;
    }
};

/*!
 * \brief Sorts the rows of a base matrix into batches that have one degree and share no
 * block.
 *
 * Rows that share a block keep their order. So updating the batches in turn gives the
 * same bits as updating the rows in turn.
 */
inline std::vector<index_list>
independent_batches(const std::vector<std::vector<circulant>>& rows,
                    size_t columns,
                    size_t most_in_batch = SIZE_MAX)
{
    std::map<std::pair<uint32_t, size_t>, index_list> by_depth_and_degree;
    index_list column_depths(columns);
    for (uint32_t r = 0; r < rows.size(); r++) {
        uint32_t depth = 0;
        for (const circulant one : rows[r])
            depth = std::max(depth, column_depths[one.column] + 1);
        for (const circulant one : rows[r])
            column_depths[one.column] = depth;
        if (depth > 0)
            by_depth_and_degree[{ depth, rows[r].size() }].push_back(r);
    }
    std::vector<index_list> batches;
    for (const auto& [key, alike] : by_depth_and_degree) {
        for (size_t i = 0; i < alike.size(); i++) {
            if (i % most_in_batch == 0)
                batches.emplace_back();
            batches.back().push_back(alike[i]);
        }
    }
    return batches;
}

} // namespace gr::multiuser
