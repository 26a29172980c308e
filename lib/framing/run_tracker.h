// SPDX-License-Identifier: GPL-3.0-or-later

// Tells to which run of its transmitter a frame belongs, and whether it was heard before.
//
// A run sends its frames in a fixed order. So a frame goes on with the run of its number
// if it comes later than all of that run's frames, and not after its end. An earlier
// frame is a repeat, unless it differs from the one that was heard in its place. Any
// other frame begins a run. Frames of format 1 have no number, so there every earlier one
// does.

#pragma once

#include "framing/frame_format.h"

#include <list>
#include <map>

namespace gr::multiuser {

class run_tracker
{
public:
    struct run {
        std::optional<uint32_t> number;
        //! The sequence number after that of its last data frame, once that is known.
        std::optional<uint64_t> end = {};
        uint64_t frames_sent = 0; //!< its data frames, as far as its frames have told
        //! The CRCs of its first frame and its latest ones, by their places in the order.
        std::map<uint64_t, uint32_t> heard = {};
        //! That of the frame that is to be delivered next. The caller keeps it up.
        uint64_t next_sequence = 0;
    };

    //! The run of a frame that is news, or null for a repeat. It also completes what the
    //! frame's header leaves open: the high bits of its sequence number and, in format 1,
    //! whether it is padding. The run stays valid until another is made the current one.
    run* run_of(frame_content& frame);

    //! Null before the first frame.
    run* current() const { return d_current; }
    void make_current(run& chosen);

    //! Remembers a frame of the current run, which was heard or else rebuilt.
    void remember(const frame_content& frame);

private:
    enum class verdict { goes_on, is_old, begins_another };

    verdict judge(const run& newest, const frame_content& frame) const;
    bool was_heard(const frame_content& frame) const;

    std::list<run> d_runs; //!< the newest first
    run* d_current = nullptr;
};

} // namespace gr::multiuser
