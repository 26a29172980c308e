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
 * \brief Progressive edge growth, first for a base graph and then for its shifts.
 *
 * Columns get their edges from the last column to the first, and each edge is placed so
 * that the shortest cycle through it is as long as possible. Long cycles in the base
 * graph matter too: no shifts can rid a small cluster of low-degree columns of its
 * low-weight codewords.
 *
 * Rows get the given degrees, unless that would need a 4-cycle or a double edge.
 */
base_matrix grow_edges(const index_list& column_degrees,
                       const index_list& row_degrees,
                       size_t lifting,
                       uint64_t seed);

//! The random construction: joins each edge to a random free socket of a row, avoiding
//! 4-cycles where it can.
base_matrix scatter_edges(const index_list& column_degrees,
                          const index_list& row_degrees,
                          uint64_t seed);

// The steps of grow_edges() follow, for constructions with more structure.

//! From this circulant size up, the shifts can be trusted to break the base graph's
//! 4-cycles.
inline constexpr size_t lifting_that_opens_cycles = 8;

//! A submatrix to be filled: consecutive columns and consecutive rows, with the number of
//! edges that each gets within it.
struct graph_part {
    uint32_t first_column;
    index_list column_edges; //!< in descending order
    uint32_t first_row;
    index_list row_edges;
};

//! Adds the edges of one submatrix to the graph, by progressive edge growth.
void grow_part(growing_graph& graph,
               const graph_part& part,
               bool avoid_4_cycles,
               random_stream& random);

//! Lifts a base graph, choosing each circulant's shift for the longest cycles.
//! \param most_tries the number of shifts that are compared for each
base_matrix choose_shifts(const growing_graph& base,
                          const index_list& column_degrees,
                          size_t lifting,
                          random_stream& random,
                          size_t most_tries = SIZE_MAX);

} // namespace gr::multiuser
