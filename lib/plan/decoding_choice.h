// SPDX-License-Identifier: GPL-3.0-or-later

// What each receiver of a planned link should decode, and how a split stream should
// divide its rate, so that the rates have the most headroom.

#pragma once

#include <gnuradio/multiuser/planning.h>

namespace gr::multiuser {

/*!
 * \brief Makes those choices in a link from with_signals().
 *
 * \param draws of the quadrature
 * \return the largest factor by which all rates could then grow at this SNR
 */
double
choose_decoding(link_description& link, sharing scheme, double snr_db, size_t draws);

} // namespace gr::multiuser
