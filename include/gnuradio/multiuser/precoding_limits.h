// SPDX-License-Identifier: GPL-3.0-or-later

// The best rates of one transmitter with several antennas, for receivers with one each:
// by SDMA, NOMA and rate-splitting, and the bound of dirty-paper coding. See
// docs/precoding.md.

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

enum class precoding_scheme {
    sdma,           //!< a beam for each receiver, which takes the others as noise
    noma,           //!< each also cancels the messages of all receivers before it
    rate_splitting, //!< SDMA, and a common message that every receiver cancels first
    dirty_paper,    //!< the capacity region, with perfect knowledge of the gains
};

//! Their names, in the order of the enumeration.
inline std::vector<std::string> precoding_scheme_names()
{
    return { "sdma", "noma", "rate-splitting", "dirty-paper" };
}

struct rate_goal {
    //! By receiver: the weights of a sum of their rates, or else the rates' proportions.
    std::vector<double> weights;
    bool are_proportions = false;
    //! Whether the signals have the link's constellations, or else are Gaussian.
    bool uses_constellations = false;
};

//! Why these limits are not worked out for a link, if so.
MULTIUSER_API std::optional<std::string> precoding_obstacle(const link_description& link);

/*!
 * \brief Each scheme's rate for each receiver, with the best precoders and powers.
 *
 * Under fading they are the means over draws of the gains, for each of which the
 * transmitter pursues the goal with its estimate and its whole power.
 *
 * \param draws how many of those; 256 give a sum rate to about 0.1 bit
 * \return by scheme, then receiver. The dirty-paper bound is always for Gaussian signals.
 */
MULTIUSER_API std::vector<std::vector<double>>
precoded_rates(const link_description& link,
               double snr_db,
               const rate_goal& goal,
               size_t draws = 256);

} // namespace gr::multiuser
