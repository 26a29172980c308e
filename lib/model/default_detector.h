// SPDX-License-Identifier: GPL-3.0-or-later

// The choice of a receiver's multi-user detector, where the link file names none.

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

//! The exact one while it is affordable, or the only choice. Spread messages gain little
//! by it.
inline detector_kind default_detector(const link_description& link, size_t receiver)
{
    constexpr size_t most_exact = 16;
    constexpr size_t most_exact_if_spread = 4;
    const std::vector<size_t> heard = link.heard_by(receiver);
    bool may_cancel = !link.channel.discrete;
    bool is_spread = false;
    for (const size_t m : heard) {
        const message_spec& message = link.messages[m];
        may_cancel = may_cancel && !message.inner &&
                     link.channel.antennas_of(message.transmitter) == 1;
        is_spread = is_spread || message.spreading;
    }
    return may_cancel && heard.size() > (is_spread ? most_exact_if_spread : most_exact)
               ? detector_kind::gaussian
               : detector_kind::exact;
}

} // namespace gr::multiuser
