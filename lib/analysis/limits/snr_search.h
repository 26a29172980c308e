// SPDX-License-Identifier: GPL-3.0-or-later

// The bisection over the SNR that limits, thresholds and designs share. Every search is
// relative to its first guess, so its answer shifts with a link's gains.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include <algorithm>
#include <optional>

namespace gr::multiuser {

//! What fails this far above a search's first guess fails at any SNR.
inline constexpr double search_reach_db = 80;

//! A search goes this far down, for a receiver whose paths are much the strongest.
inline constexpr double search_depth_db = 2 * max_db;

//! Where a search starts: the SNR at which the weakest message that the receiver must
//! decode, or that any must, arrives with an Es/N0 of 0 dB. It is rounded to 10 dB.
double usual_snr_db(const link_description& link, std::optional<size_t> receiver = {});

//! A link's limits may lie beyond the SNRs that a link file can state.
void check_analysed_snr_db(double snr_db);

/*!
 * The least SNR at which `works` holds, given that it holds at all higher ones. The
 * search widens from `guess_db` in growing steps, and then bisects.
 */
template <typename Test>
std::optional<double>
least_snr_db(const Test& works, double guess_db, double step_db, double tolerance_db)
{
    const double lowest_snr_db = guess_db - search_depth_db;
    const double highest_snr_db = guess_db + search_reach_db;
    double low = guess_db;
    double high = guess_db;
    if (works(guess_db)) {
        for (low -= step_db; low > lowest_snr_db && works(low);
             low = std::max(low - (step_db *= 2), lowest_snr_db))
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
