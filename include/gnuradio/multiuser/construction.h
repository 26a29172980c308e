// SPDX-License-Identifier: GPL-3.0-or-later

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
};

//! As link files spell them, in the order of the enumeration.
inline std::vector<std::string> construction_names() { return { "quasi-cyclic", "peg" }; }

//! An LDPC ensemble, and which of its members to build.
struct MULTIUSER_API code_recipe {
    degree_distribution lambda; //!< variable nodes
    degree_distribution rho;    //!< check nodes; if empty, as even as `rate` allows
    std::optional<double> rate;
    uint64_t seed = 1;
    construction method = construction::quasi_cyclic;
    std::optional<size_t> lifting; //!< the circulants' size; chosen if left out

    //! `rate`, or else 1 - sum(rho_j / j) / sum(lambda_i / i).
    double design_rate() const;

    //! Refuses what construct_matrix() would, without doing its work.
    void check(std::optional<size_t> length) const;
};

/*!
 * \brief Builds a matrix of `length` columns by progressive edge growth.
 *
 * The same recipe gives the same matrix on every machine. Columns are in order of falling
 * degree, so the information lands on the best protected bits.
 */
MULTIUSER_API parity_check_matrix construct_matrix(const code_recipe& recipe,
                                                   size_t length);

} // namespace gr::multiuser
