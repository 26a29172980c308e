// SPDX-License-Identifier: GPL-3.0-or-later

// LDPC code design: degree distributions, multi-edge graphs and protographs, optimised by
// EXIT analysis.
//
// Sources: Shakiba-Herfeh, Tanc and Duman, "LDPC code design for fading interference
// channels", IEEE Trans. Veh. Technol., 2019, section V; Berlin and Tuninetti, "LDPC
// codes for fading Gaussian broadcast channels", IEEE Trans. Inf. Theory, 2005, section
// III-C.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include <functional>
#include <variant>

namespace gr::multiuser {

//! The optimiser for degree distributions.
enum class design_method {
    linear,       //!< linear programs over all messages at once; the fastest and best
    perturbation, //!< random steps, as in Algorithm 1 of Shakiba-Herfeh, Tanc and Duman
    evolution,    //!< differential evolution, as Berlin and Tuninetti use
};

//! The methods' names, in the order of the enumeration.
inline std::vector<std::string> design_method_names()
{
    return { "linear", "perturbation", "evolution" };
}

//! Which codes may get irregular check degrees, where that lowers the threshold: only
//! those with an inner trellis, none, or all.
enum class check_degrees_rule { over_trellises, even, free };

//! The rules' names, in the order of the enumeration.
inline std::vector<std::string> check_degrees_names()
{
    return { "auto", "even", "free" };
}

//! The size of the base matrices that a protograph search considers.
struct MULTIUSER_API protograph_shape {
    size_t rows = 0;
    size_t columns = 0;
    int parallel_edges = 1; //!< the largest entry

    //! Throws input_error if the shape is invalid or too large to search.
    void check() const;
};

//! Degree distributions. A link with repetition or the gaussian detector heeds only the
//! `degrees`.
struct irregular_options {
    design_method method = design_method::linear;
    //! The allowed variable-node degrees. If it is empty, they are chosen from the code
    //! length.
    std::vector<int> degrees = {};
    check_degrees_rule checks = check_degrees_rule::over_trellises;
    bool single_user = false; //!< designs each code as if it had the channel alone
    //! Whether all messages get root-LDPC codes for the channel's fading blocks. A
    //! message that already has a root code gets another root code in any case.
    bool root = false;
};

//! Base graphs with punctured columns and columns of degree 1.
struct multi_edge_options {
    double effort = 1;      //!< a factor on the number of steps that the search takes
    bool low_floor = false; //!< gives up some SNR for a much lower error floor
};

//! Both of those where the link allows it. A short simulation then keeps the better.
struct automatic_options {
    multi_edge_options multi_edge = {};
    //! If the threshold of only one of them lies below this SNR, that one is kept.
    std::optional<double> target_snr_db = {};
};

//! The best protograph of one shape for all messages, and thus its rate.
struct protograph_options {
    protograph_shape shape;
    std::optional<lifting_group> group = {}; //!< lifts it, in place of circulants
};

//! For an IDMA link.
struct spreading_options {
    //! Whether its coupled codes are replaced by block codes whose degrees are matched to
    //! the multi-user detector.
    bool matched = false;
    std::optional<size_t> repeat = {}; //!< by default, the design chooses it
    std::vector<int> degrees = {};     //!< as for irregular codes
};

struct design_options {
    //! If given, the design seeks the highest rates that decode at this SNR. The streams
    //! then keep the proportions of the link's rates, if it has rates. Otherwise the
    //! design seeks the lowest threshold at the link's rates.
    std::optional<double> snr_db;
    //! If given, it replaces the iteration limit of every receiver.
    std::optional<int> iterations = {};
    //! The number of iterations within which the codes must converge. By default it is
    //! the lowest limit of any receiver.
    std::optional<int> budget = {};
    uint64_t seed = 1; //!< seeds the search, and the first message's code
    //! Under slow fading, the number of samples of each receiver's gains.
    size_t draws = 20000;
    //! The family of the codes, and the options of its designer.
    std::variant<automatic_options,
                 irregular_options,
                 multi_edge_options,
                 protograph_options,
                 spreading_options>
        family = {};
};

//! A callback that is given the best threshold and the sum rate so far. If it returns
//! false, the search ends with that result.
using design_progress = std::function<bool(double snr_db, double sum_rate)>;

/*!
 * \brief Finds codes of one family for all messages, by EXIT analysis.
 *
 * It returns a copy of the link with their recipes. A message whose density of ones
 * is not 1/2 also gets an inner trellis code. The link's length limits the highest degree
 * and the number of nodes of degree 2. Rates are rounded down to those that circulants of
 * a good size allow. Under slow fading, the threshold is the SNR at which the frame error
 * rate equals the link's target outage probability.
 *
 * An IDMA link keeps its coupled codes. It gets the repetition factor with the smallest
 * gap to the limit or, if an SNR is given, the smallest factor that decodes at that SNR.
 */
MULTIUSER_API link_description design_codes(const link_description& link,
                                            const design_options& options,
                                            const design_progress& progress = {});

//! Why multi-edge codes cannot be designed for this link, if so.
MULTIUSER_API std::optional<std::string>
multi_edge_obstacle(const link_description& link);

/*!
 * \brief Finds the base matrix with the lowest EXIT threshold when all messages use it.
 *
 * Small shapes are searched exhaustively, and others by random changes. Matrices with
 * columns of degree 1, or with cycles among the columns of degree 2, are left out because
 * of their error floors.
 *
 * \param link gives the channel and the receivers; it must not have slow fading
 * \param shape the size of the base matrix
 * \param seed seeds the random search
 * \param progress if given, is told the best threshold so far, and may end the search
 */
MULTIUSER_API protograph search_protograph(const link_description& link,
                                           const protograph_shape& shape,
                                           uint64_t seed = 1,
                                           const design_progress& progress = {});

} // namespace gr::multiuser
