// SPDX-License-Identifier: GPL-3.0-or-later

// A link's multipath profile and fading law in the time domain, for the emulated air. It
// is a tapped delay line, each of whose taps fades by Clarke's model.

#pragma once

#include "channel/clarke_fading.h"
#include "model/fading/delay_profile.h"
#include "model/fading/scattering.h"

namespace gr::multiuser {

//! One path of a channel, with a mean power of 1. The paths of one seed and receiver have
//! the channel's correlation.
class delay_line
{
public:
    /*!
     * \param channel without a profile, it has one tap. The sample rate is its grid's.
     * \param path among the receiver_paths
     */
    delay_line(const channel_spec& channel, size_t receiver, size_t path, uint64_t seed);

    //! The inputs that each output depends on.
    size_t span() const { return d_filter.size(); }

    //! \param in has span() - 1 earlier samples in front
    void filter(const sample* in, size_t count, sample* out);

private:
    void update_filter();

    fading_taps d_taps;
    scattering d_law;
    receiver_paths d_paths; //!< all but those that this one depends on have no amplitude
    size_t d_path;
    std::vector<std::vector<clarke_fading>> d_processes; //!< by path, then tap
    std::vector<std::vector<float>> d_pulses; //!< by tap, and last for the steady part
    std::vector<sample> d_filter;             //!< the latest input's factor last
    size_t d_held;                            //!< samples between updates
    size_t d_time = 0;
};

} // namespace gr::multiuser
