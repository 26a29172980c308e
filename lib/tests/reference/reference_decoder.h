// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

namespace gr::multiuser {

// The yardstick for the kernels: the textbook formulas in double precision, with no
// tables, no saturation worth the name, and no code shared with the real decoder.

/*!
 * The state node for BPSK at one channel use, summed over every combination of all
 * signals. `priors` has an LLR for each signal.
 */
double reference_state_node(const receiver_model& model,
                            const observation& frame,
                            size_t use,
                            const std::vector<double>& priors,
                            size_t signal);

//! Layered sum-product with the tanh rule. Returns the wanted messages' information bits.
std::vector<std::vector<uint8_t>> reference_decode(const receiver_model& model,
                                                   const observation& frame);

} // namespace gr::multiuser
