// SPDX-License-Identifier: GPL-3.0-or-later

// The information that a constellation carries in Gaussian noise, as a smooth curve.

#pragma once

#include <gnuradio/multiuser/constellation.h>

#include "precoding/beam_problem.h"

namespace gr::multiuser {

//! \param gap_db how much more SINR than the limit a code needs
rate_curve constellation_rate(const constellation& points, double gap_db = 0);

} // namespace gr::multiuser
