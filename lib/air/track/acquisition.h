// SPDX-License-Identifier: GPL-3.0-or-later

// Acquisition of a burst from its known cells: which transmitters are in it, their fine
// timing and frequency offsets, steps of the radio's gain, and a first channel estimate.

#pragma once

#include "air/track/burst_model.h"

#include <functional>

namespace gr::multiuser {

struct burst_member {
    size_t transmitter;
    int64_t start; //!< of its strongest path
    //! Whether it is surely aligned with the track. Otherwise its weak pilots may be a
    //! sidelobe of a burst at another time or frequency.
    bool is_located;
};

//! Where a burst may be, and who may be in it.
struct burst_hypothesis {
    tuning tuned;
    std::vector<burst_member> members;
    //! Whether a preamble is surely there, even if it is not of these members.
    bool has_preamble = false;
};

struct acquired_burst {
    burst_model model;                 //!< its sources are in the link's order
    std::vector<burst_member> members; //!< likewise
    bool is_sure; //!< whether the pilots are too strong for a false alarm
    //! Where their next bursts would follow without a pause.
    burst_hypothesis successor;
};

//! The samples on either side of its expected delay at which a member is sought. Clocks
//! that are 200 ppm apart drift by 3 in a default segment.
inline constexpr Index tracking_reach = 3;

//! By how many samples the transmitters of a track may differ from its first timing. One
//! midway between them then has both within the cyclic prefix.
inline Index delay_reach(const ofdm_modem& modem) { return modem.prefix(); }

/*!
 * \brief Returns nothing if no pilots are there.
 *
 * It also looks for further transmitters that are aligned with the hypothesis. The effort
 * for that depends on how many it finds, and not on how many the link has.
 *
 * \param is_free whether a transmitter could have started a burst there
 */
std::optional<acquired_burst> acquire(receiver_setup& setup,
                                      residual& samples,
                                      const burst_hypothesis& hypothesis,
                                      const std::function<bool(size_t)>& is_free);

} // namespace gr::multiuser
