// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/multiuser/trellis.h>

#include "link/setting.h"

namespace gr::multiuser {

//! A message's `inner`, as yet for frames of length 0.
inner_code::sptr read_inner_code(const setting& entry,
                                 uint64_t default_seed,
                                 const std::filesystem::path& directory);

} // namespace gr::multiuser
