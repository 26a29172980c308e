// SPDX-License-Identifier: GPL-3.0-or-later

// LDPC ensembles in multi-edge form, which is how threshold analysis describes every
// code.
//
// Source: Richardson and Urbanke, "Multi-edge type LDPC codes".

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "analysis/ensemble/node_colours.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {

//! A longer chain has the same threshold.
inline constexpr size_t max_analysed_positions = 50;

/*!
 * \brief A code as analysis sees it: classes of nodes, joined at random by types of
 * edges.
 *
 * Degree distributions have one type of edge. A protograph has one for each entry.
 */
class ensemble
{
public:
    struct socket {
        size_t type;
        int count;
        double share = 0; //!< of all the edges of that type
    };

    struct node_class {
        std::vector<socket> sockets;
        double nodes = 0; //!< for each column of the matrix
        bool is_punctured = false;
        bool is_root = false;
        bool is_extension = false; //!< outside the core; see tanner_graph.h

        int degree() const;
    };

    //! The bits sent up to this share of the frame, after those before, are of one class.
    struct stretch {
        size_t variable;
        double end;
    };

    ensemble() = default;
    //! In order of falling degree. An empty `rho` is as even as the rate allows.
    ensemble(const degree_distribution& lambda, degree_distribution rho, double rate);
    explicit ensemble(const protograph& base);
    //! Without puncturing. The length counts only for a root code; see root_entropy().
    ensemble(const code_recipe& recipe, size_t length);
    //! That of a message's recipe, or else of its matrix.
    ensemble(const link_description& link, size_t message);

    size_t types() const { return d_types; }
    const std::vector<node_class>& variables() const { return d_variables; }
    const std::vector<node_class>& checks() const { return d_checks; }
    const std::vector<stretch>& layout() const { return d_layout; }

    /*!
     * A root code gives up its parity bits. It counts as decoded once its root bits have
     * less entropy than this, at which half of its frames are right. 0 for other codes.
     */
    double root_entropy() const { return d_root_entropy; }

    //! Whether some bits stay in doubt at every SNR, however long the code is.
    bool has_error_floor() const { return d_has_error_floor; }

    //! The share of the columns that end a staircase, which the analysis has closed.
    double staircase_ends() const { return d_staircase_ends; }

    //! Whether each class of bits in the core has a type of edge for which `is_certain`
    //! holds. The extension follows from them.
    template <typename Test>
    bool is_decoded(const Test& is_certain) const
    {
        const auto is_known = [&](const socket& edge) { return is_certain(edge.type); };
        return std::all_of(d_variables.begin(), d_variables.end(), [&](const auto& bits) {
            return bits.is_extension ||
                   std::any_of(bits.sockets.begin(), bits.sockets.end(), is_known);
        });
    }

    /*!
     * The factor by which the last errors grow in an iteration, on a channel with this
     * Bhattacharyya constant B. For degree distributions it is lambda'(0) rho'(1) B. A
     * root code need not be stable, and has 0.
     */
    double error_growth(double bhattacharyya) const;

private:
    //! Of each column of the matrix, or of a protograph's lifting.
    struct column_roles {
        std::vector<bool> is_punctured;
        std::vector<bool> is_root;
    };

    void add_variables(node_class added);
    void extend_layout(size_t variable, double nodes);
    void add_protograph(const protograph& base, const std::vector<bool>& punctured);
    void add_matrix(const ldpc_code& code, size_t fading_blocks);
    void add_graph(const tanner_graph& graph,
                   const graph_core& core,
                   const node_colours& colours,
                   const column_roles& roles);
    void add_root_block(const code_recipe& recipe, size_t block);
    void add_root_checks(const code_recipe& recipe, size_t block);
    void finish();
    std::vector<double> extension_constants(double bhattacharyya) const;

    size_t d_types = 1;
    double d_root_entropy = 0;
    bool d_has_error_floor = false;
    double d_staircase_ends = 0;
    std::vector<node_class> d_variables;
    std::vector<node_class> d_checks;
    std::vector<stretch> d_layout;
};

//! See ensemble::root_entropy(). A wrong bit goes with about 4 bits of entropy, and ln 2
//! of them spoil half the frames.
inline double root_entropy_for(size_t information_bits)
{
    return 4 * M_LN2 / static_cast<double>(information_bits);
}

//! The two degrees around a mean.
degree_distribution even_degrees(double mean);

//! The channel uses in which each of several codes sends a bit of a certain class.
struct meeting {
    std::vector<size_t> variables; //!< for each code
    double share;                  //!< of the frame
    size_t block;
};

//! Bits meet by their places in the frame, so mostly those of like degrees do.
std::vector<meeting> meetings_of(const std::vector<const ensemble*>& codes,
                                 size_t blocks);

} // namespace gr::multiuser
