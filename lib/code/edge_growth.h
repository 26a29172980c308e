// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "code/base_matrix.h"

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

} // namespace gr::multiuser
