// SPDX-License-Identifier: GPL-3.0-or-later

// The keys of a link file's `code` that tell how to build a matrix.

#pragma once

#include <gnuradio/multiuser/construction.h>

#include "link/setting.h"

namespace gr::multiuser {

code_recipe read_recipe(const setting& entry, uint64_t default_seed);

//! Reads a list of columns such as "0-99, 150", if there is an entry.
std::optional<index_list> read_columns(const setting* entry);

} // namespace gr::multiuser
