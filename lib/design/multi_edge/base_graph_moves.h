// SPDX-License-Identifier: GPL-3.0-or-later

// The space in which multi-edge codes are searched: the size of a base graph, a graph to
// start from, and the small random changes that lead from one graph to the next.

#pragma once

#include <gnuradio/multiuser/construction.h>

#include "base/random.h"
#include "code/construct/multi_edge.h"

namespace gr::multiuser {

bool has_base_graph(double rate, size_t length);

//! A plain multi-edge recipe for a code of this length. Its rate may be a little higher
//! than the one asked for, where that gives circulants of a better size.
code_recipe starting_recipe(double rate, size_t length, random_stream& random);

/*!
 * \brief A measure of a code's error floor, which goes roughly as its fourth power.
 *
 * The last errors of a frame lie on short cycles of the core. Each of their bits must be
 * wrong despite its channel LLR and one more LLR from each check of the extension, and
 * despite any further check of the core. This is the factor by which the expected number
 * of such paths grows with each column, as in the stability condition.
 *
 * \param bhattacharyya the constant of the channel
 */
double floor_growth(const multi_edge_cut& code, double bhattacharyya);

//! Makes one random change to the graph.
void perturb(multi_edge_graph& graph, size_t lifting, random_stream& random);

} // namespace gr::multiuser
