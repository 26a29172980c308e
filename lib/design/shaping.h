// SPDX-License-Identifier: GPL-3.0-or-later

// Shaping of a discrete channel's inputs: the choice of inner trellis codes that give the
// messages their densities of ones.

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

//! Designs a trellis for each message that lacks one for its density of ones, and fits
//! all inner codes to the link's length.
void give_trellises(link_description& link, uint64_t seed);

} // namespace gr::multiuser
