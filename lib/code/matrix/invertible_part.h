// SPDX-License-Identifier: GPL-3.0-or-later

// Construction of a sparse square submatrix that is invertible, as the parity parts of
// root codes and full-diversity codes must be.

#pragma once

#include "code/construct/edge_growth.h"

namespace gr::multiuser {

//! The largest part that can be made invertible, since the rank test uses a dense matrix.
inline constexpr size_t max_invertible_size = 8192;

/*!
 * \brief Grows a square submatrix that is invertible over GF(2).
 *
 * If a few tries do not give one, it adds an edge for each missing unit of rank. That is
 * always needed if all columns have even degrees.
 */
void grow_invertible_part(growing_graph& graph,
                          const graph_part& part,
                          bool avoid_4_cycles,
                          random_stream& random);

} // namespace gr::multiuser
