// SPDX-License-Identifier: GPL-3.0-or-later

// The graph that progressive edge growth works on. Cycles are ranked by their length, and
// then by their approximate cycle extrinsic message degree (ACE).
//
// Source of ACE: Tian, Jones, Villasenor and Wesel, "Selective avoidance of cycles in
// irregular LDPC code construction", IEEE Trans. Commun., 2004.

#pragma once

#include "code/matrix/base_matrix.h"

namespace gr::multiuser {

//! The shortest path from a column to a check. For a new edge, a longer path is better,
//! and then one with a higher ACE.
struct path {
    //! Its variable nodes: half the length of the cycle that an edge would close.
    uint16_t columns = UINT16_MAX;
    //! The ACE: the sum of degree - 2 over its variable nodes, which counts the edges
    //! that leave the cycle.
    uint16_t ace = 0;

    bool is_reached() const { return columns != UINT16_MAX; }
    bool doubles_an_edge() const { return columns == 1; }
    bool closes_4_cycle() const { return columns <= 2; }
    bool operator<(const path& other) const { return rank() < other.rank(); }
    uint32_t rank() const { return uint32_t{ columns } << 16 | ace; }
};

//! A quasi-cyclic Tanner graph under construction, which tells what cycle an edge closes.
class growing_graph
{
public:
    //! A check of the lifted graph: row `offset` of a block row.
    struct check {
        uint32_t row;
        uint32_t offset;
    };

    /*!
     * \param column_degrees the columns' final degrees; must outlive this object
     * \param rows the number of rows of the base matrix
     * \param lifting the circulant size, or 1 for a plain graph
     */
    growing_graph(const index_list& column_degrees, size_t rows, size_t lifting);

    const base_matrix& matrix() const { return d_matrix; }

    //! The checks of a base column's first copy, in the order they were joined.
    const std::vector<check>& checks_of(uint32_t column) const
    {
        return d_columns[column];
    }

    //! Adds the circulant that joins the column's first copy to `target`.
    void join(uint32_t column, check target);
    void detach(uint32_t column, uint32_t row);
    void clear(uint32_t column);

    //! Searches breadth-first from a column, for cycle_through(). The search has a
    //! limited number of steps, but always goes far enough to see 4-cycles.
    void search_from(uint32_t column);

    //! The shortest cycle that joining the searched column to `target` would close.
    path cycle_through(check target) const;

private:
    uint32_t wrap(uint32_t offset) const
    {
        return offset < d_lifting ? offset : offset - d_lifting;
    }
    size_t index_of(check target) const
    {
        return size_t{ target.row } * d_lifting + target.offset;
    }
    void pass_through(uint32_t column, uint32_t offset, path way);

    const index_list& d_column_degrees;
    uint32_t d_lifting;
    size_t d_search_steps;
    base_matrix d_matrix;
    std::vector<std::vector<check>> d_columns;
    std::vector<path> d_paths;
    std::vector<check> d_reached; //!< the search's queue, with room for every check
    size_t d_reached_count = 0;
    //! For each variable node, the best path that the search has passed through it.
    std::vector<path> d_passed;
    index_list d_passed_nodes;
};

} // namespace gr::multiuser
