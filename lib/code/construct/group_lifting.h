// SPDX-License-Identifier: GPL-3.0-or-later

// Lifting of a protograph by a cyclic group, or by a semidirect product of two, for a
// large girth.
//
// Source: Shakiba-Herfeh, Tanc and Duman, "LDPC code design for fading interference
// channels", IEEE Trans. Veh. Technol., 2019, section VI-D.

#pragma once

#include <gnuradio/multiuser/construction.h>

#include "base/random.h"
#include "code/matrix/base_matrix.h"

namespace gr::multiuser {

/*!
 * \brief Lifts a graph by a group, with the longest cycles that a bounded search finds.
 *
 * An edge with the group element g joins copy x of its row to copy x g of its column.
 * Multiplying from the left maps the lifted graph to itself, so the result is made of
 * circulants of size p.
 *
 * \param rows the columns of each row's edges; a parallel edge repeats its column
 */
base_matrix lift_by_group(const std::vector<index_list>& rows,
                          size_t columns,
                          const lifting_group& group,
                          random_stream& random);

} // namespace gr::multiuser
