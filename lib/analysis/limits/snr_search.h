// SPDX-License-Identifier: GPL-3.0-or-later

// The bisection over the SNR that limits, thresholds and designs share.

#pragma once

#include <algorithm>
#include <optional>

namespace gr::multiuser {

//! SNRs are searched between these.
inline constexpr double lowest_snr_db = -80;
inline constexpr double highest_snr_db = 80;

/*!
 * The least SNR at which `works` holds, given that it holds at all higher ones. The
 * search widens from `guess_db` in growing steps, and then bisects.
 */
template <typename Test>
std::optional<double>
least_snr_db(const Test& works, double guess_db, double step_db, double tolerance_db)
{
    double low = guess_db;
    double high = guess_db;
    if (works(guess_db)) {
        for (low -= step_db; low > lowest_snr_db && works(low); low -= step_db *= 2)
            high = low;
    } else {
        for (high += step_db; !works(high);
             high = std::min(high + (step_db *= 2), highest_snr_db)) {
            if (high >= highest_snr_db)
                return std::nullopt;
            low = high;
        }
    }
    while (high - low > tolerance_db) {
        const double middle = (low + high) / 2;
        (works(middle) ? high : low) = middle;
    }
    return high;
}

} // namespace gr::multiuser
