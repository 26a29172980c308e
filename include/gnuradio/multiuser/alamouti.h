// SPDX-License-Identifier: GPL-3.0-or-later

// Blocks for Alamouti's space-time block code on two transmit antennas: the encoder and
// the linear combiner.
//
// Source: Alamouti, "A simple transmit diversity technique for wireless communications",
// IEEE J. Sel. Areas Commun., 1998.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/api.h>

namespace gr::multiuser {

/*!
 * \brief Encodes any complex symbols for two antennas, at the same total power.
 *
 * For each pair of symbols a, b, the first output sends a, -b* and the second sends b,
 * a*, all divided by sqrt(2). A last symbol without a partner is paired with 0.
 */
class MULTIUSER_API alamouti_encoder : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<alamouti_encoder>;

    static sptr make();
};

/*!
 * \brief Recovers the symbols of an alamouti_encoder by linear combining.
 *
 * The inputs are the received samples and the channel gains h1 and h2 from the two
 * antennas. Pairs start at the first sample. The first output is the estimated symbols at
 * their original scale, or 0 where both gains are zero. The second output, which is
 * optional, is the factor (|h1|^2 + |h2|^2) / 2 by which the channel scales their SNR.
 */
class MULTIUSER_API alamouti_combiner : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<alamouti_combiner>;

    static sptr make();
};

} // namespace gr::multiuser
