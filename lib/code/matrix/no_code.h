// SPDX-License-Identifier: GPL-3.0-or-later

// The code of an uncoded message.

#pragma once

#include <gnuradio/multiuser/ldpc_code.h>

#include <numeric>

namespace gr::multiuser {

//! Its checks are empty, and as many as make circulants that fill vectors.
inline ldpc_code::sptr no_code(size_t length)
{
    return std::make_shared<ldpc_code>(parity_check_matrix(
        length, std::vector<index_list>(std::gcd<size_t>(length, 64))));
}

} // namespace gr::multiuser
