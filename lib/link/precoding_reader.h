// SPDX-License-Identifier: GPL-3.0-or-later

// The keys of a link file that go with precoding. See docs/precoding.md.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "link/setting.h"

namespace gr::multiuser {

//! At 0 dB, nothing would be left of an estimate.
inline constexpr double most_estimation_error_db = -0.01;

//! A name, or a weight for each of so many antennas.
precoder_spec read_precoder(const setting& entry, size_t antennas);

//! `channel.matrix`, once all antennas are known.
void read_gain_matrix(link_description& link, const setting& entry);

//! Reads the common messages' `shares`, and works out the precoders. It comes last.
void complete_precoding(link_description& link, const setting& transmitters);

} // namespace gr::multiuser
