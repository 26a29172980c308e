// SPDX-License-Identifier: GPL-3.0-or-later

// Planning a link: from the channel and what each receiver wants, to constellations, rate
// splits, powers, phases and decoding sets. The candidates are compared by their limits.
// design_codes() then gives the chosen one its codes.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include <functional>

namespace gr::multiuser {

//! The ways of sharing a channel that a plan compares, the simplest first.
enum class sharing {
    noise,         //!< receivers decode only what they want
    sic,           //!< they cancel the streams that help, one after another
    joint,         //!< they decode the streams that help, all together
    han_kobayashi, //!< streams have a private and a public part; all decode the public
    // For a transmitter that precodes; see precoding_scheme.
    sdma,
    noma,
    rate_splitting,
};

//! Their names, in the order of the enumeration.
inline std::vector<std::string> sharing_names()
{
    return { "noise", "sic", "joint", "han-kobayashi", "sdma", "noma", "rate-splitting" };
}

struct planned_link {
    sharing scheme;
    link_description link; //!< with rates, but without codes
    //! With precoding there is none; the link has the rates and the SNR that are
    //! expected.
    std::optional<double> limit_snr_db;
};

struct link_plan {
    //! The best link of each scheme that applies to the channel.
    std::vector<planned_link> candidates;
    //! The one that is expected to do best with real codes of the link's length.
    size_t chosen = 0;
    //! That candidate, with the powers that suit such codes.
    link_description link = {};
};

//! A callback that is told the scheme being searched. It may throw to end the plan.
using plan_progress = std::function<void(sharing)>;

struct plan_options {
    std::optional<sharing> scheme = {}; //!< if given, it is the one that is chosen
    //! With precoding, how much more SINR each message gets than designed codes of the
    //! link's length are expected to need.
    double margin_db = 0;
};

/*!
 * \brief Finds each scheme's link that needs the least SNR for the streams' rates.
 *
 * \param link gives the channel, the receivers, the streams with their rates, and each
 *        transmitter's greatest power. Its other choices are replaced.
 * \param snr_db if given, the plan seeks the highest rates at this SNR, in the
 *        proportions of the link's rates or else in equal ones
 * \param progress if given, is called many times a second
 */
MULTIUSER_API link_plan plan_link(const link_description& link,
                                  std::optional<double> snr_db = {},
                                  const plan_progress& progress = {},
                                  const plan_options& options = {});

/*!
 * \brief The links on which the streams would take turns, at the same mean powers.
 *
 * Each has one stream alone, with the length, power and rate of its turn, a constellation
 * that suits that rate, and the receivers that want it. They have no codes yet, or stay
 * uncoded if the link is.
 *
 * \param are_equal whether the streams get equal shares of the time and of their
 *        transmitters' energy, and not the best ones. Uncoded streams always do.
 */
MULTIUSER_API std::vector<link_description> turn_links(const link_description& link,
                                                       bool are_equal = false);

} // namespace gr::multiuser
