// SPDX-License-Identifier: GPL-3.0-or-later

// LDPC encoder and decoder objects for GNU Radio's FEC API (gr-fec).

#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/multiuser/receiver_model.h>

namespace gr::multiuser {

// Makes an encoder object for gr-fec's extended, tagged and asynchronous blocks. Bits are
// unpacked. A packet may have any length; see docs/blocks.md.

MULTIUSER_API gr::fec::generic_encoder::sptr
make_fec_encoder(const ldpc_code::sptr& code);

/*!
 * \brief Makes a decoder object for the same blocks.
 *
 * As everywhere in gr-fec, a positive soft value means bit 1.
 *
 * \param code the LDPC code
 * \param sigma the standard deviation of the noise on symbols of +-1. If the inputs are
 *        LLRs already, give sqrt(2).
 * \param iterations the most layered iterations per frame
 * \param rule the check-node update
 */
MULTIUSER_API gr::fec::generic_decoder::sptr
make_fec_decoder(const ldpc_code::sptr& code,
                 double sigma = 0.5,
                 int iterations = 50,
                 update_rule rule = update_rule::sum_product);

} // namespace gr::multiuser
