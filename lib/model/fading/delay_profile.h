// SPDX-License-Identifier: GPL-3.0-or-later

// Power delay profiles: the named ones, and the taps that fade.

#pragma once

#include <gnuradio/multiuser/channel_spec.h>

namespace gr::multiuser {

inline std::vector<std::string> profile_names()
{
    return { "exponential", "epa", "eva", "etu" };
}

//! By its place among those names. The exponential one has no scale of its own.
multipath_spec named_profile(size_t index);

//! The scattered part of a profile.
struct fading_taps {
    fading_taps(const multipath_spec& profile, const fading_law& given);

    std::vector<double> delays_s;   //!< after the profile's first tap
    std::vector<double> amplitudes; //!< whose squares add up to 1
    fading_law law;                 //!< with any line of sight as its steady part
};

} // namespace gr::multiuser
