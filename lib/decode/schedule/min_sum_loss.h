// SPDX-License-Identifier: GPL-3.0-or-later

// What the min-sum rule's fixed factor costs on a code. That depends on the degrees as
// much as on the rate, so it is measured.

#pragma once

#include <gnuradio/multiuser/ldpc_code.h>

namespace gr::multiuser {

//! Warns if a block code needs over 0.3 dB more with min-sum than with sum-product. Each
//! kind of code is measured once in a process.
void warn_if_min_sum_is_costly(const ldpc_code::sptr& code);

} // namespace gr::multiuser
