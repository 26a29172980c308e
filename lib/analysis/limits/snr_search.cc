// SPDX-License-Identifier: GPL-3.0-or-later

// Implements usual_snr_db() and check_analysed_snr_db().

#include "analysis/limits/snr_search.h"

#include "base/errors.h"

#include <cmath>

namespace gr::multiuser {

double usual_snr_db(const link_description& link, std::optional<size_t> receiver)
{
    double weakest_db = INFINITY;
    for (size_t r = 0; r < link.receivers.size() && !link.channel.discrete; r++) {
        const receiver_spec& spec = link.receivers[r];
        if (r != receiver.value_or(r))
            continue;
        for (const size_t m : spec.is_flexible ? spec.wants : spec.decodes) {
            const message_spec& message = link.messages[m];
            const double db =
                link.channel.gains_db[r][message.transmitter] +
                10 * std::log10(message.power *
                                link.channel.gains()->mean_power(r, message.transmitter));
            weakest_db = std::isfinite(db) ? std::min(weakest_db, db) : weakest_db;
        }
    }
    return std::isfinite(weakest_db) ? 10 * std::floor(0.5 - weakest_db / 10) : 0;
}

void check_analysed_snr_db(double snr_db)
{
    if (constexpr double most_db = 2 * max_db + search_depth_db;
        !(std::abs(snr_db) < most_db))
        refuse("an SNR must be between -{0} and {0} dB, not {1}", most_db, snr_db);
}

} // namespace gr::multiuser
