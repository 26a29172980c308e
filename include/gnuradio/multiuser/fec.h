// SPDX-License-Identifier: GPL-3.0-or-later

// LDPC encoder and decoder objects for GNU Radio's FEC API (gr-fec).

#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/multiuser/receiver_model.h>

namespace gr::multiuser {

// For gr-fec's extended, tagged and asynchronous blocks. Bits are unpacked. A packet that
// does not fill its last frame is padded with zeros; see docs/blocks.md.

MULTIUSER_API gr::fec::generic_encoder::sptr
make_fec_encoder(const ldpc_code::sptr& code);

/*!
 * As everywhere in gr-fec, a positive soft value means bit 1.
 *
 * \param sigma the noise's standard deviation on symbols of +-1; sqrt(2) if they are LLRs
 */
MULTIUSER_API gr::fec::generic_decoder::sptr
make_fec_decoder(const ldpc_code::sptr& code,
                 double sigma = 0.5,
                 int iterations = 50,
                 update_rule rule = update_rule::sum_product);

} // namespace gr::multiuser
