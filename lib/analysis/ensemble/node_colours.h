// SPDX-License-Identifier: GPL-3.0-or-later

// Finds the structure of a matrix by colour refinement (the Weisfeiler-Leman algorithm).
//
// Nodes start with a few colours. In each round, two nodes keep a common colour only if
// they have as many neighbours of each colour. Once no colour splits, all nodes of one
// colour carry the same densities in every iteration: the colours are the smallest
// protograph that the matrix is a lifting of, in whatever order its columns stand.

#pragma once

#include "analysis/ensemble/tanner_graph.h"

namespace gr::multiuser {

struct node_colours {
    index_list columns;
    index_list checks;

    //! Gives each node a colour of its own.
    static node_colours distinct(const tanner_graph& graph);
};

/*!
 * \brief Refines the colours `start` into the graph's protograph, if it is a lifting of
 * one.
 *
 * A random graph is not, and gets the finest colours that are still quick to analyse. A
 * spatially coupled chain that is too long to follow causes an input_error, since coarser
 * colours would give the threshold of the uncoupled code.
 */
node_colours refine_colours(const tanner_graph& graph, const node_colours& start);

} // namespace gr::multiuser
