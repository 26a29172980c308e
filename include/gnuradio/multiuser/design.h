// SPDX-License-Identifier: GPL-3.0-or-later

// LDPC code design: degree distributions and protographs, optimised by EXIT analysis.
//
// Sources: Shakiba-Herfeh, Tanc and Duman, "LDPC code design for fading interference
// channels", IEEE Trans. Veh. Technol., 2019, section V; Berlin and Tuninetti, "LDPC
// codes for fading Gaussian broadcast channels", IEEE Trans. Inf. Theory, 2005, section
// III-C.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include <functional>

namespace gr::multiuser {

enum class design_method {
    linear,       //!< linear programs over all messages at once; the fastest and best
    perturbation, //!< random steps, as in Algorithm 1 of Shakiba-Herfeh, Tanc and Duman
    evolution,    //!< differential evolution, as Berlin and Tuninetti use
};

//! In the order of the enumeration.
inline std::vector<std::string> design_method_names()
{
    return { "linear", "perturbation", "evolution" };
}

//! Which codes get uneven check degrees, where those pay.
enum class check_degrees_rule { over_trellises, even, free };

//! In the order of the enumeration.
inline std::vector<std::string> check_degrees_names()
{
    return { "auto", "even", "free" };
}

//! The base matrices that a search looks at.
struct MULTIUSER_API protograph_shape {
    size_t rows = 0;
    size_t columns = 0;
    int parallel_edges = 1; //!< the largest entry

    //! Refuses what is too large to search.
    void check() const;
};

struct design_options {
    //! If given, the highest rates at this SNR; otherwise the lowest threshold at the
    //! link's rates. Streams keep the proportions of the link's rates, if it has them.
    std::optional<double> snr_db;
    design_method method = design_method::linear;
    std::vector<int> degrees;      //!< of variable nodes; if empty, as suit the length
    std::optional<int> iterations; //!< for all receivers, instead of their own
    bool single_user = false;      //!< designs each code as if it had the channel alone
    uint64_t seed = 1;             //!< of the search, and of the first message's code
    //! If given, all messages get the best protograph of this shape, and so its rate.
    std::optional<protograph_shape> shape = {};
    std::optional<lifting_group> group = {}; //!< to lift that protograph by
    //! Whether all messages get root codes for the channel's blocks. Those that have one
    //! keep that kind anyway.
    bool root = false;
    size_t draws = 20000; //!< of each receiver's gains, under slow fading
    check_degrees_rule checks = check_degrees_rule::over_trellises;
    std::optional<int> budget = {}; //!< of iterations; by default the receivers' least
    //! Whether coupled codes make way for block codes that match the detector.
    bool matched = false;
    std::optional<size_t> repeat = {}; //!< instead of choosing the repetition
};

//! Gets the best threshold and sum rate so far; false ends the search with those.
using design_progress = std::function<bool(double snr_db, double sum_rate)>;

/*!
 * \brief Finds degree distributions for all messages, by EXIT analysis.
 *
 * Returns the link with them, and with a trellis for each density of ones but 1/2. Its
 * length limits the degrees and the nodes of degree 2, and rates are rounded down to
 * those that circulants of a good size allow. Under slow fading, the threshold is where
 * frames fail as often as the link's target outage.
 *
 * An IDMA link keeps its coupled codes, and gets the repetition with the least gap to the
 * limit, or the least repetition that decodes at the SNR.
 */
MULTIUSER_API link_description design_codes(const link_description& link,
                                            const design_options& options,
                                            const design_progress& progress = {});

/*!
 * \brief The base matrix with the lowest EXIT threshold when all messages use it.
 *
 * Small shapes are searched whole, and others by random changes. Columns of degree 1 and
 * cycles among those of degree 2 are left out, for their error floors.
 */
MULTIUSER_API protograph search_protograph(const link_description& link,
                                           const protograph_shape& shape,
                                           uint64_t seed = 1,
                                           const design_progress& progress = {});

} // namespace gr::multiuser
