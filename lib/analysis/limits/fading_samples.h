// SPDX-License-Identifier: GPL-3.0-or-later

// Importance sampling of slow fading: a few weighted frames that stand for all.

#pragma once

#include "channel/channel_draws.h"
#include "channel/unit_paths.h"

namespace gr::multiuser {

struct fading_samples {
    struct frame {
        fading_state state;
        double weight; //!< they add up to 1
    };
    std::vector<frame> frames;
    //! As in outage_curve::direction. If it is not 0, the states are only directions, of
    //! the mean power 1.
    double gains = 0;
};

//! Frames of any source, among which the deep fades are frequent and weigh little. Gains
//! that change with each channel use become a few blocks that have the same distribution.
fading_samples sample_frames(const unit_paths& paths, size_t frame_length, size_t count);

//! Where the source's statistics allow it, samples that are exact in the tail. Otherwise
//! it is the same.
fading_samples
sample_directions(const unit_paths& paths, size_t frame_length, size_t count);

//! Whether their states have the frame's own blocks, in their order.
bool samples_keep_blocks(const gain_statistics& known);

} // namespace gr::multiuser
