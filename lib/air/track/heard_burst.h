// SPDX-License-Identifier: GPL-3.0-or-later

// What the receiver remembers of a recent burst, or of several that are aligned.

#pragma once

#include "air/sync/burst_finder.h"
#include "air/track/acquisition.h"
#include "air/track/burst_track.h"

namespace gr::multiuser {

struct heard_burst {
    tuning tuned;
    std::vector<burst_member> members;
    std::vector<size_t> undecided; //!< the transmitters whose results are not given yet
    //! Whether its pilots are strong or it has decoded. The others may be false alarms,
    //! and must not stand in the way of real bursts.
    bool is_certain;
    std::optional<burst_hypothesis> successor; //!< until that has been tried
    std::unique_ptr<burst_track> track = {};   //!< null once it can be of no more use
    //! Its remaining share when the residual under it was last searched.
    float searched = 1;
    int wrong_codewords = 0;

    const burst_member* member(size_t transmitter) const
    {
        return find_in(members,
                       [&](auto& one) { return one.transmitter == transmitter; });
    }

    //! Whether a member's pilots were weak, and its track has found no path from it.
    bool was_false_alarm(const sender& from) const
    {
        const burst_model& model = track->model();
        return !member(from.transmitter)->is_located &&
               !find_in(model.sources, [&](const burst_source& source) {
                   return source.from == &from && model.arrival_of(source, 1).is_present;
               });
    }

    //! Whether a transmitter has surely sent this burst.
    bool holds(size_t transmitter) const
    {
        const burst_member* own = member(transmitter);
        return is_certain && own && own->is_located;
    }
};

} // namespace gr::multiuser
