// SPDX-License-Identifier: GPL-3.0-or-later

// The `air` section of a link file, which holds the OFDM parameters.

#pragma once

#include <gnuradio/multiuser/air_spec.h>
#include <gnuradio/multiuser/parity_check_matrix.h>

#include "link/setting.h"

namespace gr::multiuser {

air_spec read_air(const setting& section);

//! The keys and values that read_air() makes this of.
std::vector<std::pair<std::string, double>> air_entries(const air_spec& air);

} // namespace gr::multiuser
