// SPDX-License-Identifier: GPL-3.0-or-later

// Slow fading: the outage limits, and the frame error rate of infinitely long codes.

#pragma once

#include <gnuradio/multiuser/outage_limits.h>
#include <gnuradio/multiuser/threshold.h>

namespace gr::multiuser {

/*!
 * \brief The frame error rate under slow fading of infinitely long codes with the link's
 * degree distributions, as a function of the SNR.
 *
 * It is most accurate near the link's target outage probability.
 *
 * \param link a link with slow fading
 * \param method how the threshold is found for each sample of the gains
 * \param checkpoint is called now and then from any thread, and may throw to stop the
 *        work
 */
MULTIUSER_API outage_curve word_error_curve(const link_description& link,
                                            threshold_method method,
                                            const std::function<void()>& checkpoint = {});

} // namespace gr::multiuser
