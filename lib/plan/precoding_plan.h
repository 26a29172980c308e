// SPDX-License-Identifier: GPL-3.0-or-later

// The plan for one transmitter that precodes, on a fixed channel.

#pragma once

#include <gnuradio/multiuser/planning.h>

namespace gr::multiuser {

//! Whether the link precodes, or gives a matrix for a lone transmitter's antennas.
bool asks_for_precoding(const link_description& link);

//! Does what plan_link() does, among SDMA, NOMA and rate-splitting.
link_plan plan_precoding(const link_description& link,
                         std::optional<double> snr_db,
                         const plan_progress& progress,
                         const plan_options& options);

} // namespace gr::multiuser
