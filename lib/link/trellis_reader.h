// SPDX-License-Identifier: GPL-3.0-or-later

// The `trellis` entry of an inner code in a link file.

#pragma once

#include <gnuradio/multiuser/trellis.h>

#include "link/setting.h"

namespace gr::multiuser {

//! Takes `{labels: ...}`, `{file: ...}`, or a file's or a ready-made trellis's name.
trellis read_trellis(const setting& entry, const std::filesystem::path& directory);

} // namespace gr::multiuser
