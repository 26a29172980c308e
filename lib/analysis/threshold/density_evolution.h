// SPDX-License-Identifier: GPL-3.0-or-later

// Density evolution for joint detection and LDPC decoding.
//
// Source: Richardson and Urbanke, "The capacity of low-density parity-check codes under
// message-passing decoding", IEEE Trans. Inf. Theory, 2001.

#pragma once

#include "analysis/ensemble/ensemble.h"
#include "channel/channel_draws.h"

namespace gr::multiuser {

//! A message counts as decoded once its check messages leave less entropy than this.
inline constexpr double decoded_entropy = 2e-4;

/*!
 * \brief Whether a receiver decodes infinitely long codes, by following whole densities.
 *
 * The state node is the true one: it is run on every draw of the channel, with priors
 * drawn from the decoders' densities. The other users' bits are random, and each LLR is
 * taken with the sign of its own bit, which makes the densities symmetric.
 *
 * \param ensembles one for each of the link's messages
 */
bool densities_converge(const std::vector<channel_draws>& blocks,
                        const std::vector<ensemble>& ensembles,
                        double snr_db);

//! The same through the real detector, for a receiver that needs_probe().
bool probed_densities_converge(const link_description& link,
                               size_t receiver,
                               const fading_state& state,
                               const std::vector<ensemble>& ensembles,
                               double snr_db);

} // namespace gr::multiuser
