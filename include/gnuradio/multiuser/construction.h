// SPDX-License-Identifier: GPL-3.0-or-later

// Construction of LDPC codes. A recipe describes an ensemble (degree distributions, a
// protograph, a root code or a spatially coupled chain), and construct_matrix() builds
// one parity-check matrix from it, by progressive edge growth and quasi-cyclic lifting.

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

#include <map>
#include <optional>

namespace gr::multiuser {

//! For each node degree, the fraction of the edges that end at such nodes.
using degree_distribution = std::map<int, double>;

inline constexpr int max_node_degree = 1000;

//! Refuses degrees out of range, and fractions that do not add up to 1 within 0.005.
MULTIUSER_API void check_distribution(const degree_distribution& distribution);

enum class construction {
    quasi_cyclic, //!< one frame fills the decoder's vectors
    peg,          //!< plain progressive edge growth, with the exact rate
    random,       //!< random edges without cycles of length 4, as a baseline
};

//! As link files spell them, in the order of the enumeration.
inline std::vector<std::string> construction_names()
{
    return { "quasi-cyclic", "peg", "random" };
}

//! A base matrix: for each check, its number of edges to each variable node.
using protograph = std::vector<std::vector<int>>;

inline constexpr int max_parallel_edges = 16;
inline constexpr size_t max_protograph_edges = 4096;

//! The pairs (a mod p, b mod q) with (a, b) (c, d) = (a + s^b c, b + d). Unless s is 1,
//! they do not commute, which frees a lifting from the circulants' bounds on girth and
//! distance.
struct MULTIUSER_API lifting_group {
    uint32_t p = 1;
    uint32_t q = 1;
    uint32_t s = 1;

    size_t order() const { return size_t{ p } * q; }

    //! Refuses numbers that make no group.
    void check() const;
};

inline constexpr size_t max_root_blocks = 8;

//! Of a coupled code.
inline constexpr size_t max_components = 16;
inline constexpr size_t max_positions = 1 << 16;

//! An LDPC ensemble, and which of its members to build.
struct MULTIUSER_API code_recipe {
    degree_distribution lambda; //!< variable nodes
    degree_distribution rho;    //!< check nodes; if empty, as even as `rate` allows
    std::optional<double> rate;
    uint64_t seed = 1;
    construction method = construction::quasi_cyclic;
    std::optional<size_t> lifting;           //!< the circulants' size; chosen if left out
    protograph base = {};                    //!< in place of `lambda` and `rho`
    std::optional<lifting_group> group = {}; //!< lifts `base` in place of circulants

    //! If not 0, a root code of rate 1 / blocks, whose information bits follow `lambda`.
    size_t root_blocks = 0;
    degree_distribution parity_lambda = {}; //!< of a root code's other bits

    //! If not empty, a coupled code: a position's bits meet the checks of the i-th
    //! position after it as B_i says. The chain is terminated at both ends.
    std::vector<protograph> components = {};
    size_t positions = 0;

    //! That of the code's structure, or `rate`, or else 1 - sum(rho_j / j) / sum(lambda_i
    //! / i).
    double design_rate() const;
    //! What a coupled code's ends cost of its rate, and its rate without that.
    double termination_loss() const;
    double unterminated_rate() const;

    //! Refuses what construct_matrix() would, without doing its work.
    void check(std::optional<size_t> length) const;
};

//! All its bits have degree blocks + 1: (3,6) on two blocks, and (4,6) on three.
MULTIUSER_API code_recipe regular_root_recipe(size_t blocks);

//! Where the information must go, if the recipe cares: a root code's root bits.
MULTIUSER_API std::optional<index_list> information_columns_of(const code_recipe& recipe,
                                                               size_t length);

/*!
 * \brief Builds a matrix of `length` columns.
 *
 * The same recipe gives the same matrix on every machine. Columns are in the protograph's
 * order, or else by falling degree, so the information lands on the best protected bits.
 */
MULTIUSER_API parity_check_matrix construct_matrix(const code_recipe& recipe,
                                                   size_t length);

} // namespace gr::multiuser
