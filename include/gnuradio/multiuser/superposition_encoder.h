// SPDX-License-Identifier: GPL-3.0-or-later

// The block for superposition coding of messages, as in Han-Kobayashi coding and
// power-domain NOMA.
//
// Source: Han and Kobayashi, "A new achievable rate region for the interference channel",
// IEEE Trans. Inf. Theory, 1981.

#pragma once

#include <gnuradio/multiuser/api.h>
#include <gnuradio/multiuser/constellation.h>
#include <gnuradio/sync_block.h>

namespace gr::multiuser {

/*!
 * \brief Han-Kobayashi superposition: x = sum_m sqrt(power_m) exp(j phase_m) x_m.
 *
 * It has an input of unpacked code bits for each message, and puts out complex symbols.
 * x_m is 1 - 2 bit, or the constellation's point whose label is the next bits of input m.
 */
class MULTIUSER_API superposition_encoder : public virtual gr::sync_block
{
public:
    using sptr = std::shared_ptr<superposition_encoder>;

    /*!
     * \param powers each message's symbol energy
     * \param phases_deg each message's phase; if empty, all are 0
     * \param modulations each message's constellation; if empty, all are BPSK
     */
    static sptr make(const std::vector<double>& powers,
                     const std::vector<double>& phases_deg = {},
                     const std::vector<constellation>& modulations = {});
};

} // namespace gr::multiuser
