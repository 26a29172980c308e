// SPDX-License-Identifier: GPL-3.0-or-later

// Slow fading: the outage limits, and the frame error rate of infinitely long codes.

#pragma once

#include <gnuradio/multiuser/outage_limits.h>
#include <gnuradio/multiuser/threshold.h>

namespace gr::multiuser {

/*!
 * \brief The frame error rate of long codes with the link's degrees under slow fading.
 *
 * It is most exact near the link's target outage.
 * \param checkpoint is called now and then from any thread, and may throw to stop the
 * work
 */
MULTIUSER_API outage_curve word_error_curve(const link_description& link,
                                            threshold_method method,
                                            const std::function<void()>& checkpoint = {});

} // namespace gr::multiuser
