// SPDX-License-Identifier: GPL-3.0-or-later

// Validation of the receiver models and frames that callers hand to a decoder.

#pragma once

#include <gnuradio/multiuser/observation.h>

namespace gr::multiuser {

//! Refuses a model that cannot be decoded. Returns the frame's length.
size_t check_model(const receiver_model& model);

void check_observation(const receiver_model& model, const observation& frame);

void check_antennas(size_t antennas);
void check_receive_antennas(size_t antennas);

} // namespace gr::multiuser
