// SPDX-License-Identifier: GPL-3.0-or-later

// A connection's record of what has arrived, from which it makes its feedback.
//
// The receiver also adapts the link. It averages the SNR, and takes a margin off that. An
// outer loop raises the margin after a failure and lowers it after a success, so it
// learns what echoes, fading and the radios' flaws cost.

#pragma once

#include "net/bursts/layers.h"
#include "net/protocol/block_contents.h"

#include <map>
#include <set>

namespace gr::multiuser::net {

//! Any mode for this SNR works wherever a header decodes.
inline constexpr double safe_snr_db = -5;

class reception_log
{
public:
    double snr_db() const { return d_snr_db.value_or(safe_snr_db); }

    //! For an authentic block. Returns false if it has come before, or is too old to
    //! tell.
    bool note_block(uint64_t number, const heard_layer& layer, ticks now);
    //! \param combines whether the kept LLRs are to be used
    void note_failure(const heard_layer& layer, bool combines, ticks now);

    //! \param crowding_db what other stations take off the SNR
    feedback next_feedback(double crowding_db);

private:
    struct failure {
        uint64_t missing;
        int reports_left;
    };

    void adapt(const heard_layer& layer, bool has_arrived, ticks now);

    std::set<uint64_t> d_blocks{ 0 };       //!< the numbers of the latest
    std::map<uint64_t, failure> d_failures; //!< by serial number
    std::optional<double> d_snr_db;
    ticks d_measured_at = 0;
    double d_margin_db = 0;
};

} // namespace gr::multiuser::net
