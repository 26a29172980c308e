// SPDX-License-Identifier: GPL-3.0-or-later

// The `transmitters` section of a link file.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "link/setting.h"

namespace gr::multiuser {

//! Reads the transmitters, their copies, their messages and the codes.
void read_transmitters(link_description& link,
                       const setting& section,
                       const std::filesystem::path& directory);

} // namespace gr::multiuser
