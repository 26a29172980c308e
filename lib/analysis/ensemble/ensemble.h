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

//! Coupled chains are cut to this many positions, since a longer one has the same
//! threshold.
inline constexpr size_t max_analysed_positions = 50;

/*!
 * \brief A code as analysis sees it: classes of nodes, joined at random by types of
 * edges.
 *
 * An ensemble given by degree distributions has one edge type. A protograph has one per
 * nonzero entry.
 */
class ensemble
{
public:
    //! Each node of a class has `count` edges of this type.
    struct socket {
        size_t type;
        int count;
        double share = 0; //!< the fraction of that type's edges that end at this class
    };

    struct node_class {
        std::vector<socket> sockets;
        double nodes = 0; //!< the number of such nodes per column of the matrix
        bool is_punctured = false;
        bool is_root = false;
        bool is_extension = false; //!< outside the core; see tanner_graph.h

        int degree() const;
    };

    //! A run of transmitted bits that belong to one class of variable nodes. It starts
    //! where the previous run ends, and `end` is a fraction of the frame.
    struct stretch {
        size_t variable;
        double end;
    };

    ensemble() = default;
    //! The classes are in order of descending degree. If `rho` is empty, the check
    //! degrees are as even as the rate allows.
    ensemble(const degree_distribution& lambda, degree_distribution rho, double rate);
    explicit ensemble(const protograph& base);
    //! The ensemble of a recipe, without a link file's puncturing. The length matters
    //! only for a multi-edge code, which is cut to it, and for a root code; see
    //! root_entropy().
    ensemble(const code_recipe& recipe, size_t length);
    //! The ensemble of a message: from its recipe if it has one, or else from its matrix.
    ensemble(const link_description& link, size_t message);

    size_t types() const { return d_types; }
    const std::vector<node_class>& variables() const { return d_variables; }
    const std::vector<node_class>& checks() const { return d_checks; }
    const std::vector<stretch>& layout() const { return d_layout; }

    /*!
     * A root code need not recover its parity bits. It counts as decoded once the entropy
     * per root bit is below this value, at which half of its frames are right. It is 0
     * for other codes.
     */
    double root_entropy() const { return d_root_entropy; }

    //! Whether some bits stay uncertain at every SNR, however long the code is.
    bool has_error_floor() const { return d_has_error_floor; }

    //! The fraction of the columns that end a staircase, which the analysis has closed
    //! into a ring; see tanner_graph.h.
    double staircase_ends() const { return d_staircase_ends; }

    //! Whether each class of bits in the core has an edge type for which
    //! `is_certain(type)` holds. The bits of the extension follow from those of the core.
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
     * The left side of the stability condition: the factor by which a small error
     * probability grows per iteration, on a channel with the Bhattacharyya constant B.
     * For degree distributions it is lambda'(0) rho'(1) B. A root code need not be
     * stable, and gives 0.
     */
    double error_growth(double bhattacharyya) const;

private:
    //! Flags for each column of the matrix, or of the lifted protograph.
    struct column_roles {
        std::vector<bool> is_punctured;
        std::vector<bool> is_root;
    };

    void add_variables(node_class added);
    void extend_layout(size_t variable, double nodes);
    void add_protograph(const protograph& base, const std::vector<bool>& punctured);
    void add_multi_edge(const code_recipe& recipe, size_t length);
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

//! The value of ensemble::root_entropy(). One bit error corresponds to about 4 bits of
//! entropy, and a mean of ln 2 bit errors per frame spoils half of the frames.
inline double root_entropy_for(size_t information_bits)
{
    return 4 * M_LN2 / static_cast<double>(information_bits);
}

//! The distribution on two consecutive degrees that has the given mean node degree.
degree_distribution even_degrees(double mean);

//! Which classes of bits are sent, over a frame, on one level of a constellation.
using plane_layout = std::vector<ensemble::stretch>;

//! The layout of each level of a signal's constellation. BPSK has one.
std::vector<plane_layout> plane_layouts(const ensemble& code, const signal_model& signal);

//! The channel uses in which each of several planes sends a bit of a given class, so that
//! those classes meet at the detector.
struct meeting {
    std::vector<size_t> variables; //!< each plane's class of variable nodes
    double share;                  //!< the fraction of the frame
    size_t block;
};

//! Lists the meetings in a frame of `blocks` fading blocks. Columns are sorted by degree,
//! so mostly bits of similar degree share a channel use.
//! \param codes those of the first signals, whose planes are numbered in turn
std::vector<meeting> meetings_of(const std::vector<const ensemble*>& codes,
                                 const std::vector<signal_model>& signals,
                                 size_t blocks);

} // namespace gr::multiuser
