// SPDX-License-Identifier: GPL-3.0-or-later

// A code's Tanner graph as threshold analysis needs it: its core, and its staircases.
//
// Remove a column of degree 1 together with its check, and repeat. What remains is the
// *core*, and what was removed the *extension*: further parity bits that follow from the
// core, as in 5G's codes. Errors can vanish only if every column is one or the other.
// See Richardson and Urbanke, "Multi-edge type LDPC codes", on nodes of degree 1.

#pragma once

#include <gnuradio/multiuser/construction.h>

namespace gr::multiuser {

//! A Tanner graph as adjacency lists. Parallel edges are listed as often as they occur.
struct tanner_graph {
    std::vector<index_list> checks_of;  //!< the checks of each column
    std::vector<index_list> columns_of; //!< the columns of each check

    explicit tanner_graph(const parity_check_matrix& matrix);
    explicit tanner_graph(const protograph& base);

    void join(uint32_t check, uint32_t column);

    /*!
     * Eliminates punctured columns of degree 1 and 2, which changes nothing for belief
     * propagation: one of degree 1 disables its check, and one of degree 2 merges its two
     * checks. Each such column is left with a check of its own, so that the columns keep
     * their numbers.
     */
    void eliminate(const std::vector<bool>& is_punctured);

    size_t edges() const;
};

//! Which columns and checks belong to the core.
struct graph_core {
    std::vector<bool> has_column;
    std::vector<bool> has_check;
    //! Whether some column is in neither the core nor the extension. It then lies in a
    //! codeword whose weight does not grow with the length, which is an error floor.
    bool has_error_floor = false;
    size_t closed_staircases = 0;
};

/*!
 * \brief Finds the core, after closing the graph's staircases if it needs that.
 *
 * The parity bits of DVB-S2 and other IRA codes form a staircase that ends in one column
 * of degree 1, so that the whole graph would unravel. One more edge, from that column to
 * the staircase's first check, makes a ring that decodes alike.
 */
graph_core close_staircases_and_find_core(tanner_graph& graph);

} // namespace gr::multiuser
