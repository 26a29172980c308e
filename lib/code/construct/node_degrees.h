// SPDX-License-Identifier: GPL-3.0-or-later

// Rounding of degree distributions to the degrees of a finite number of nodes.

#pragma once

#include <gnuradio/multiuser/construction.h>

namespace gr::multiuser {

//! Up to this fraction of the edges, nodes of degree 1 are taken for the end of a
//! staircase (dual-diagonal) parity part, as in DVB-S2's degree distributions. More of
//! them make an error floor.
inline constexpr double staircase_end_edges = 1e-3;

double mean_degree(const degree_distribution& distribution);

//! The degrees of `nodes` nodes that follow the distribution, in descending order.
index_list node_degrees_for(const degree_distribution& distribution, size_t nodes);

size_t edges_of(const index_list& degrees);

//! The degrees of `checks` check nodes with exactly `edges` edges in all. They follow
//! `rho`, or are as even as possible if it is empty.
index_list check_degrees(const degree_distribution& rho, size_t checks, size_t edges);

} // namespace gr::multiuser
