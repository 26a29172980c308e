// SPDX-License-Identifier: GPL-3.0-or-later

// The `channel` section of a link file.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "link/setting.h"

namespace gr::multiuser {

//! Reads a link's `channel` but for its fading, once its transmitters and receivers are
//! known.
void read_channel(link_description& link,
                  const setting& section,
                  const std::filesystem::path& directory);

} // namespace gr::multiuser
