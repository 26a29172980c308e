// SPDX-License-Identifier: GPL-3.0-or-later

// Construction of raptor-like multi-edge codes: a base graph is cut to the frame, and
// lifted by circulants whose shifts avoid short cycles of low connectivity (ACE).
//
// Source: Chen, Vakilinia, Divsalar and Wesel, "Protograph-based raptor-like LDPC codes",
// arXiv:1403.2111.

#pragma once

#include <gnuradio/multiuser/construction.h>

namespace gr::multiuser {

//! A multi-edge recipe as it fits a frame.
struct multi_edge_cut {
    size_t lifting;
    //! The rows in use, each of the extension with its own column.
    std::vector<index_list> rows;
    size_t columns;
    size_t core_columns;
    size_t first_sent; //!< the lifted columns before this one are punctured
    size_t end_sent;   //!< and so are those from this one on, all in the last circulant

    //! Refuses a graph that does not fit the recipe's rate at this length.
    multi_edge_cut(const code_recipe& recipe, size_t length);

    size_t edges() const;
    protograph base() const;
    index_list punctured() const;
};

//! The number of rows that list each column.
index_list degrees_in(const std::vector<index_list>& rows, size_t columns);

// These two functions take recipes that have a `multi_edge` graph.

void check_multi_edge_recipe(const code_recipe& recipe, std::optional<size_t> length);

parity_check_matrix lift_multi_edge(const code_recipe& recipe, size_t length);

} // namespace gr::multiuser
