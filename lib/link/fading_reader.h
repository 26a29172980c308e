// SPDX-License-Identifier: GPL-3.0-or-later

// The keys of a link file's `channel` that describe its fading.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "link/setting.h"

namespace gr::multiuser {

std::vector<std::string> fading_keys();

//! Reads them once the link's length, antennas and `air` are known.
void read_fading(link_description& link,
                 const setting& section,
                 const std::filesystem::path& directory);

} // namespace gr::multiuser
