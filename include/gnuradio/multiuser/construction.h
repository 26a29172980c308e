// SPDX-License-Identifier: GPL-3.0-or-later

// Construction of LDPC codes. A recipe describes an ensemble (degree distributions, a
// protograph, a multi-edge base graph, a root code or a spatially coupled chain), and
// construct_matrix() builds one parity-check matrix from it, by progressive edge growth
// and quasi-cyclic lifting.

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

#include <map>
#include <optional>

namespace gr::multiuser {

//! A degree distribution from the edge perspective: for each node degree, the fraction of
//! the edges that end at nodes of that degree.
using degree_distribution = std::map<int, double>;

inline constexpr int max_node_degree = 1000;

//! Throws input_error if a degree is out of range, or if the fractions do not add up to 1
//! within 0.005.
MULTIUSER_API void check_distribution(const degree_distribution& distribution);

/*!
 * \brief Reads a degree distribution as papers print it.
 *
 * \param text pairs such as "2:0.5, 3:0.5", a polynomial such as "0.5x + 0.5x^2", a
 *        vector for the degrees from 1 such as "0 0.5 0.5", or a lone degree
 * \param of_nodes whether the fractions are of nodes, not of edges. A polynomial's
 *        exponent is then the degree itself, and otherwise one less.
 * \return the fractions of edges
 */
MULTIUSER_API degree_distribution parse_distribution(std::string_view text,
                                                     bool of_nodes = false);

//! From fractions of nodes to fractions of edges.
MULTIUSER_API degree_distribution edge_fractions_of(degree_distribution node_fractions);

//! How the edges of the Tanner graph are placed.
enum class construction {
    quasi_cyclic, //!< made of circulants, so that one frame fills the SIMD vectors
    peg,          //!< plain progressive edge growth, with the exact rate
    random,       //!< random edges without cycles of length 4, as a baseline
};

//! The constructions' names in link files, in the order of the enumeration.
inline std::vector<std::string> construction_names()
{
    return { "quasi-cyclic", "peg", "random" };
}

//! A protograph's base matrix: entry [r][c] is the number of edges between check node r
//! and variable node c.
using protograph = std::vector<std::vector<int>>;

inline constexpr int max_parallel_edges = 16;
inline constexpr size_t max_protograph_edges = 4096;

//! A group to lift a protograph by: the semidirect product of Z_p and Z_q. Its elements
//! are the pairs (a mod p, b mod q), with (a, b) (c, d) = (a + s^b c, b + d). Unless s is
//! 1 it is not commutative, so the bounds on the girth and minimum distance of circulant
//! liftings do not apply.
struct MULTIUSER_API lifting_group {
    uint32_t p = 1;
    uint32_t q = 1;
    uint32_t s = 1;

    size_t order() const { return size_t{ p } * q; }

    //! Throws input_error unless p, q and s define a group, which needs s^q = 1 mod p.
    void check() const;
};

/*!
 * \brief The base graph of a raptor-like multi-edge code, as in 5G: a *core* of high
 * rate, and an *extension* of further checks that each end in a column of degree 1.
 *
 * The core has `information` columns, and then one parity column per row. Each row lists
 * the core's columns that it checks, in rising order. A frame takes as many rows of the
 * extension as it has room for, and starts over if it needs more. So one graph gives a
 * family of rates.
 */
struct multi_edge_graph {
    size_t information = 0;
    size_t punctured = 0; //!< so many columns, from the first on, are not sent
    std::vector<index_list> core;
    std::vector<index_list> extension;

    size_t core_columns() const { return information + core.size(); }
    //! With all of the extension.
    size_t sent_columns() const { return core_columns() - punctured + extension.size(); }
};

inline constexpr size_t max_root_blocks = 8;

//! The most component matrices, and the most positions, of a spatially coupled code.
inline constexpr size_t max_components = 16;
inline constexpr size_t max_positions = 1 << 16;

//! An LDPC ensemble, and which of its members to build.
struct MULTIUSER_API code_recipe {
    degree_distribution lambda; //!< the variable nodes' degrees
    //! The check nodes' degrees. If it is empty, they are as even as `rate` allows.
    degree_distribution rho;
    std::optional<double> rate;
    uint64_t seed = 1;
    construction method = construction::quasi_cyclic;
    std::optional<size_t> lifting; //!< the circulant size Z; by default automatic
    protograph base = {};          //!< a protograph, given instead of `lambda` and `rho`
    //! A group that lifts `base`, instead of circulants.
    std::optional<lifting_group> group = {};

    //! If not 0, the code is a root-LDPC code for this many fading blocks. Its rate is
    //! 1 / root_blocks, and the degrees of its information bits follow `lambda`.
    size_t root_blocks = 0;
    degree_distribution parity_lambda = {}; //!< the degrees of a root code's parity bits

    //! If not empty, the code is spatially coupled, and these are its component matrices.
    //! Component i joins the bits of a position to the checks of the i-th position after
    //! it. The chain has `positions` positions, and is terminated at both ends.
    std::vector<protograph> components = {};
    size_t positions = 0;
    //! A base graph, given instead of all other structures. Without a `rate`, all of it
    //! is used.
    std::optional<multi_edge_graph> multi_edge = {};

    //! The design rate. A protograph, root code or coupled code has it from its
    //! structure. Otherwise it is `rate` if given, or else
    //! 1 - sum(rho_j / j) / sum(lambda_i / i).
    double design_rate() const;
    //! The rate that a coupled code loses by termination; 0 for other codes.
    double termination_loss() const;
    //! The design rate without the termination loss.
    double unterminated_rate() const;

    //! Throws the input_error that construct_matrix() would, without building the matrix.
    //! If `length` is empty, only the checks that need no length are made.
    void check(std::optional<size_t> length) const;
};

//! The recipe of a regular root-LDPC code, all of whose bits have degree blocks + 1. It
//! is a (3,6) code on two fading blocks, and a (4,6) code on three.
MULTIUSER_API code_recipe regular_root_recipe(size_t blocks);

//! The columns that must carry the information, which are a root code's root bits. It is
//! empty for other recipes, which leave the choice to the encoder.
MULTIUSER_API std::optional<index_list> information_columns_of(const code_recipe& recipe,
                                                               size_t length);

/*!
 * \brief Builds a parity-check matrix with `length` columns, beside any that a multi-edge
 * code punctures.
 *
 * The same recipe gives the same matrix on every machine. Columns are in the protograph's
 * order if there is one. Otherwise they are sorted by descending degree, so the
 * information lands on the best protected bits.
 */
MULTIUSER_API parity_check_matrix construct_matrix(const code_recipe& recipe,
                                                   size_t length);

} // namespace gr::multiuser
