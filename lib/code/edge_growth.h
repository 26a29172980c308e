// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "code/base_matrix.h"

namespace gr::multiuser {

/*!
 * \brief Progressive edge growth (Hu, Eleftheriou and Arnold) on the lifted graph.
 *
 * Columns get their edges from the last to the first. Each edge, a whole circulant, goes
 * to the check that is farthest from the column, so it closes the longest cycle it can.
 * Between equally long cycles it takes the one with more edges to the rest of the graph
 * (the approximate cycle extrinsic degree, ACE, of Tian et al.). A row exceeds its degree
 * only where that avoids a cycle of length 4.
 */
base_matrix grow_edges(const index_list& column_degrees,
                       const index_list& row_degrees,
                       size_t lifting,
                       uint64_t seed);

} // namespace gr::multiuser
