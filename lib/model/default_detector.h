// SPDX-License-Identifier: GPL-3.0-or-later

// The choice of a receiver's multi-user detector, where the link file names none.

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

//! The exact detector while it is affordable, and otherwise the gaussian one. Spread
//! messages from single antennas gain little by exact detection.
inline detector_kind default_detector(const link_description& link, size_t receiver)
{
    const std::vector<size_t> heard = link.heard_by(receiver);
    size_t time_slots = 1;
    bool has_trellis = false;
    size_t most_exact = 16;
    for (const size_t m : heard) {
        const message_spec& message = link.messages[m];
        time_slots = std::max(time_slots, link.channel.antennas_of(message.transmitter));
        has_trellis = has_trellis || message.inner;
        most_exact = message.spreading ? 4 : most_exact;
    }
    if (has_trellis || time_slots > 1)
        most_exact = 16 / time_slots;
    return !link.channel.discrete && heard.size() > most_exact ? detector_kind::gaussian
                                                               : detector_kind::exact;
}

} // namespace gr::multiuser
