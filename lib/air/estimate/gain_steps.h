// SPDX-License-Identifier: GPL-3.0-or-later

// Detection of steps in the radio's gain. The received power also steps where another
// burst or a neighbour comes or goes. Only with a step of the gain does the amplitude of
// a burst's pilots change by the same factor.

#pragma once

#include "air/estimate/pilot_correlator.h"

namespace gr::multiuser {

struct gain_step {
    Index first;   //!< the first sample with the new gain
    float factor;  //!< the new amplitude over the old one
    sample centre; //!< the radio's DC offset, which the step leaves as it is
};

//! \param samples of a segment at one receive antenna, as they were received
//! \param pilots of a pilot_peak there
std::vector<gain_step> find_gain_steps(const sample_array& samples,
                                       const pilot_terms& pilots);

} // namespace gr::multiuser
