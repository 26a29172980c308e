// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include <algorithm>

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
    ensemble(const message_spec& message, size_t length);

    size_t types() const { return d_types; }
    const std::vector<node_class>& variables() const { return d_variables; }
    const std::vector<node_class>& checks() const { return d_checks; }
    const std::vector<stretch>& layout() const { return d_layout; }

    /*!
     * A root code gives up its parity bits. It counts as decoded once its root bits have
     * less entropy than this, at which half of its frames are right. 0 for other codes.
     */
    double root_entropy() const { return d_root_entropy; }

    //! Whether each class of bits has a type of edge for which `is_certain` holds.
    template <typename Test>
    bool is_decoded(const Test& is_certain) const
    {
        return std::all_of(d_variables.begin(), d_variables.end(), [&](const auto& bits) {
            return std::any_of(bits.sockets.begin(),
                               bits.sockets.end(),
                               [&](const socket& edge) { return is_certain(edge.type); });
        });
    }

    /*!
     * The factor by which the last errors grow in an iteration, on a channel with this
     * Bhattacharyya constant B. For degree distributions it is lambda'(0) rho'(1) B. A
     * root code need not be stable, and has 0.
     */
    double error_growth(double bhattacharyya) const;

private:
    void add_variables(std::vector<socket> sockets, double nodes, bool is_punctured);
    void add_protograph(const protograph& base, const std::vector<bool>& punctured);
    void add_root_block(const code_recipe& recipe, size_t block);
    void add_root_checks(const code_recipe& recipe, size_t block);
    void add_degrees_of(const parity_check_matrix& matrix);
    void finish();
    std::vector<double> certain_types() const;

    size_t d_types = 1;
    double d_root_entropy = 0;
    std::vector<node_class> d_variables;
    std::vector<node_class> d_checks;
    std::vector<stretch> d_layout;
};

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
