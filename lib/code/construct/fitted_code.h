// SPDX-License-Identifier: GPL-3.0-or-later

// Codes for packets that do not fill a frame.

#pragma once

#include <gnuradio/multiuser/ldpc_code.h>

namespace gr::multiuser {

/*!
 * \brief A code that sends fewer bits than `code` does, at about the same rate.
 *
 * As in IEEE 802.11n, the last information bits are shortened, and parity bits are
 * punctured to keep the rate. Belief propagation bears only so much puncturing. Where
 * more would be needed, the result is a repeat-accumulate code of that size instead.
 *
 * \param k information bits, from 1 to code.k()
 * \param length sent bits, k or more
 */
ldpc_code fitted_code(const ldpc_code& code, size_t k, size_t length);

} // namespace gr::multiuser
