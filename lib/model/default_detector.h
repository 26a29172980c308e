// SPDX-License-Identifier: GPL-3.0-or-later

// The choice of a receiver's multi-user detector, where the link file names none.

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

//! For BPSK at one antenna. Spread messages gain little by exact detection.
inline bool is_exact_bpsk_affordable(const std::vector<signal_model>& heard)
{
    const size_t time_slots = time_slots_of(heard);
    bool has_trellis = false;
    size_t most_exact = 16;
    for (const signal_model& signal : heard) {
        has_trellis = has_trellis || signal.inner;
        most_exact = signal.spreading ? 4 : most_exact;
    }
    return heard.size() <= (has_trellis || time_slots > 1 ? 16 / time_slots : most_exact);
}

//! The exact detector while it is affordable, and otherwise soft cancellation.
inline detector_kind default_detector(const link_description& link, size_t receiver)
{
    // Each iteration goes through a table over the decoded bits. The other bits are
    // summed out once per frame.
    constexpr size_t most_decoded_bits = 8;
    constexpr size_t most_heard_bits = 12;

    const receiver_model model = link.model_without_codes(receiver);
    if (model.antennas == 1 && are_all_bpsk(model.signals))
        return model.discrete || is_exact_bpsk_affordable(model.signals)
                   ? detector_kind::exact
                   : detector_kind::gaussian;
    size_t decoded_bits = 0;
    for (const size_t m : link.receivers[receiver].decodes)
        decoded_bits += link.messages[m].points().bits();
    const size_t slots = time_slots_of(model.signals);
    return decoded_bits * slots <= most_decoded_bits &&
                   bits_of(model.signals) * slots <= most_heard_bits
               ? detector_kind::exact
               : detector_kind::mmse;
}

} // namespace gr::multiuser
