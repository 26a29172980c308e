// SPDX-License-Identifier: GPL-3.0-or-later

// Rate bounds for a receiver that hears too many users for the exact analysis. They
// are those of the Gaussian multiple-access channel.

#pragma once

#include <gnuradio/multiuser/limits.h>

namespace gr::multiuser {

/*!
 * \brief A receiver's rate bounds for Gaussian signals, which a crowd of others
 * comes close to.
 *
 * Of the 2^n sets, only those count that take the users with the highest rate for their
 * power. So the bounds hold for rates in the link's proportions. A successive receiver
 * has one bound per user.
 */
std::vector<rate_constraint>
many_user_bounds(const link_description& link, size_t receiver, double snr_db);

} // namespace gr::multiuser
