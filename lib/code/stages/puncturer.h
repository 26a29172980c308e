// SPDX-License-Identifier: GPL-3.0-or-later

// Periodic puncturing, the stage `{puncture: "1110"}`. The pattern repeats along the
// frame, and the bits under a 0 are not sent. The receiver gives them an LLR of 0.

#pragma once

#include <gnuradio/multiuser/stage.h>

namespace gr::multiuser {

//! \param pattern a 1 per bit that is sent, and a 0 per bit that is left out
stage::sptr make_puncturer(const std::string& pattern, size_t length = 0);

} // namespace gr::multiuser
