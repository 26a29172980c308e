// SPDX-License-Identifier: GPL-3.0-or-later

// Construction of Tanner graphs by progressive edge growth (PEG), or at random.
//
// Source: Hu, Eleftheriou and Arnold, "Regular and irregular progressive edge-growth
// Tanner graphs", IEEE Trans. Inf. Theory, 2005.

#pragma once

#include "base/shuffle.h"
#include "code/construct/growing_graph.h"

namespace gr::multiuser {

/*!
 * \brief Progressive edge growth (Hu, Eleftheriou and Arnold), for a base graph and then
 * for its shifts.
 *
 * Columns get their edges from the last to the first, and each edge closes the longest
 * cycle that it can. Long cycles in the base graph matter too: no shifts can rid a small
 * cluster of low-degree columns of its light codewords.
 *
 * Rows get their degrees, unless that would take a cycle of length 4 or a double edge.
 */
base_matrix grow_edges(const index_list& column_degrees,
                       const index_list& row_degrees,
                       size_t lifting,
                       uint64_t seed);

//! Joins each edge to a random open place of a row, where it can without a 4-cycle.
base_matrix scatter_edges(const index_list& column_degrees,
                          const index_list& row_degrees,
                          uint64_t seed);

// The steps of grow_edges(), for graphs with more structure.

//! Circulants of this size can be trusted to open the base graph's 4-cycles.
inline constexpr size_t lifting_that_opens_cycles = 8;

//! A run of columns and a run of rows, with the edges that each gets between them.
struct graph_part {
    uint32_t first_column;
    index_list column_edges; //!< falling
    uint32_t first_row;
    index_list row_edges;
};

void grow_part(growing_graph& graph,
               const graph_part& part,
               bool avoid_4_cycles,
               random_stream& random);

base_matrix choose_shifts(const growing_graph& base,
                          const index_list& column_degrees,
                          size_t lifting,
                          random_stream& random);

} // namespace gr::multiuser
