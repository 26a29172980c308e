// SPDX-License-Identifier: GPL-3.0-or-later

// Achievable rate regions and an outer bound for discrete memoryless channels, optimised
// over each input's density of ones (the probability that a sent bit is 1).
//
// Source: Dabirnia, Tanc, Sharifi and Duman, "Code design for discrete memoryless
// interference channels", IEEE Trans. Commun., 2018.

#pragma once

#include <gnuradio/multiuser/limits.h>

namespace gr::multiuser {

//! Regions of a discrete channel in which the densities of ones are free. All but the
//! first have one message for each stream.
enum class density_scheme {
    link,         //!< the link's own messages, decoded as it says
    private_only, //!< each stream is decoded alone
    with_public,  //!< each receiver may also decode any of the others
    linear,       //!< the same with the densities 0, 1/2 and 1 only
    outer,        //!< a bound on all codes
};

//! In the order of the enumeration.
inline std::vector<std::string> density_scheme_names()
{
    return { "link", "private", "public", "linear", "outer" };
}

struct density_choice {
    std::vector<double> ones;  //!< by message in the link's own scheme, or else by stream
    std::vector<double> rates; //!< by stream
};

//! Where a scheme has the largest weighted sum of stream rates. With time sharing, such
//! points are the corners of its region.
MULTIUSER_API density_choice best_densities(const link_description& link,
                                            density_scheme use,
                                            const std::vector<double>& stream_weights);

//! Why best_densities() would refuse a scheme, if it would.
MULTIUSER_API std::optional<std::string> density_obstacle(const link_description& link,
                                                          density_scheme use);

/*!
 * Whether only one of two users suffers interference, and what it sees of the other is a
 * degraded form of what that one's receiver sees. Private messages then reach the sum
 * capacity.
 */
MULTIUSER_API bool has_weak_interference(const link_description& link);

} // namespace gr::multiuser
