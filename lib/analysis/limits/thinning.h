// SPDX-License-Identifier: GPL-3.0-or-later

// A few of a frame's many gains, which carry as much information on average as all do.

#pragma once

#include "analysis/limits/fading_samples.h"

namespace gr::multiuser {

inline constexpr size_t most_kept_blocks = 16;

//! A frame with no more blocks than that stays as it is.
fading_state thinned(fading_state all);

} // namespace gr::multiuser
