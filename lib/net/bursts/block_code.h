// SPDX-License-Identifier: GPL-3.0-or-later

// The network's rate-compatible LDPC codes: one raptor-like base graph, lifted to each
// size of block. Its rates go from 8/9 down to 8/41, and repetition goes on from there.
//
// Source of the structure: Chen, Vakilinia, Divsalar and Wesel, "Protograph-based
// raptor-like LDPC codes", arXiv:1403.2111.

#pragma once

#include <gnuradio/multiuser/ldpc_code.h>

namespace gr::multiuser::net {

// The base graph's columns. The first two are never sent, and are not counted as sent.
inline constexpr size_t information_columns = 16;
inline constexpr size_t least_sent_columns = 18;
inline constexpr size_t most_sent_columns = 82;

//! The code that sends so many columns. It is the start of every longer one.
//! \param lifting the size of the circulants
ldpc_code::sptr block_code(size_t lifting, size_t sent_columns);

} // namespace gr::multiuser::net
