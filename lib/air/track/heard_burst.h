// SPDX-License-Identifier: GPL-3.0-or-later

// What the receiver remembers of a recent burst, or of several that are aligned.

#pragma once

#include "air/sync/burst_finder.h"
#include "air/track/acquisition.h"
#include "air/track/body_reader.h"
#include "air/track/burst_track.h"

namespace gr::multiuser {

//! The body of a burst that describes itself, from its header on.
struct heard_body {
    explicit heard_body(std::shared_ptr<const announced_body> from_header)
        : announced(std::move(from_header)),
          setup(announced->link, 0, false)
    {
    }

    std::shared_ptr<const announced_body> announced;
    receiver_setup setup;
    bool is_due = true; //!< for an attempt to acquire it, once it is whole
};

struct heard_burst {
    tuning tuned;
    int64_t duration;
    std::vector<burst_member> members; //!< none, if it is a body
    std::vector<size_t> undecided; //!< the transmitters whose results are not given yet
    //! Whether its pilots are strong or it has decoded. The others may be false alarms,
    //! and must not stand in the way of real bursts.
    bool is_certain;
    std::optional<burst_hypothesis> successor = {}; //!< until that has been tried
    std::unique_ptr<heard_body> body = {};
    std::unique_ptr<burst_track> track = {}; //!< null once it can be of no more use
    //! Its remaining share when the residual under it was last searched.
    float searched = 1;
    int wrong_codewords = 0;

    int64_t end() const { return tuned.start + duration; }
    //! The samples that both take, if that is above 0.
    int64_t overlap_with(const heard_burst& other) const
    {
        return std::min(end(), other.end()) - std::max(tuned.start, other.tuned.start);
    }
    bool overlaps(const heard_burst& other) const
    {
        return this != &other && overlap_with(other) > 0;
    }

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
