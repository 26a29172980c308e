// SPDX-License-Identifier: GPL-3.0-or-later

// Achievable rate regions and an outer bound for discrete memoryless channels, optimised
// over each input's density of ones (the probability that a sent bit is 1).
//
// Source: Dabirnia, Tanc, Sharifi and Duman, "Code design for discrete memoryless
// interference channels", IEEE Trans. Commun., 2018.

#pragma once

#include <gnuradio/multiuser/limits.h>

namespace gr::multiuser {

//! The coding schemes whose rate regions are found on a discrete channel, with the
//! densities of ones as free parameters. All but `link` send one message per stream.
enum class density_scheme {
    link,         //!< the link's own messages, decoded as it says
    private_only, //!< each stream is decoded alone, with interference as noise
    with_public,  //!< each receiver may also decode any of the interfering streams
    linear,       //!< with_public for linear codes: only the densities 0, 1/2 and 1
    outer,        //!< an outer bound, which no code can pass
};

//! The schemes' names, in the order of the enumeration.
inline std::vector<std::string> density_scheme_names()
{
    return { "link", "private", "public", "linear", "outer" };
}

//! A point of a rate region, with the densities of ones that reach it.
struct density_choice {
    //! The densities: one per message for density_scheme::link, and otherwise one per
    //! stream.
    std::vector<double> ones;
    std::vector<double> rates; //!< one per stream, in bits per channel use
};

/*!
 * \brief Finds the densities that maximise a weighted sum of the streams' rates.
 *
 * Such points are the corners of the scheme's rate region with time sharing.
 *
 * \param link a link with a discrete channel
 * \param use the coding scheme
 * \param stream_weights a weight of 0 or more for each of link.streams()
 */
MULTIUSER_API density_choice best_densities(const link_description& link,
                                            density_scheme use,
                                            const std::vector<double>& stream_weights);

//! The reason why best_densities() would refuse this link and scheme. It is empty if
//! there is none.
MULTIUSER_API std::optional<std::string> density_obstacle(const link_description& link,
                                                          density_scheme use);

/*!
 * Whether the link is a two-user channel with weak one-sided interference: only one user
 * suffers interference, and its view of the interferer is a degraded version of what the
 * interferer's own receiver sees. Private messages then reach the sum capacity.
 */
MULTIUSER_API bool has_weak_interference(const link_description& link);

} // namespace gr::multiuser
