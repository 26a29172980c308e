// SPDX-License-Identifier: GPL-3.0-or-later

// The links of a network burst's two parts. With them, the transmit chain and the
// over-the-air receiver take it like any other burst.
//
//     preamble | header: BPSK, a short code, repeated | body: one or two blocks | gap

#pragma once

#include <gnuradio/multiuser/air.h>

#include "net/bursts/burst_header.h"
#include "net/bursts/redundancy_version.h"

namespace gr::multiuser::net {

//! Its transmitters are the pool of preambles.
link_description header_link(direction way, bool cancels = true);

/*!
 * \brief The link of a body. Its receiver decodes as many layers as it has `soft` blocks.
 *
 * \param preamble the header's, which also chooses the body's pilots and scrambling
 * \param soft empty at the transmitter
 */
link_description body_link(const burst_header& header,
                           size_t preamble,
                           const std::vector<std::shared_ptr<soft_block>>& soft = {});

//! A block's information bits. They are whitened, so that all symbols are equally likely.
bytes whitened_bits(const bytes& block);
bytes unwhitened_block(const bytes& bits);

} // namespace gr::multiuser::net
