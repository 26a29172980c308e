// SPDX-License-Identifier: GPL-3.0-or-later

// What the over-the-air receiver gives for each burst.

#pragma once

#include <gnuradio/multiuser/air.h>
#include <gnuradio/multiuser/multiuser_decoder.h>

#include "air/track/body_reader.h"

namespace gr::multiuser {

struct decoded_burst {
    //! The messages of all but the `transmitters` are `silent`.
    decoded_frame frame;
    int64_t start = 0;
    std::vector<arrival> arrivals; //!< by transmit antenna
    std::vector<size_t> transmitters;
    //! The transmitters that were on the air as well, but get results of their own.
    std::vector<size_t> reported_apart;
    //! Whether it decoded only with data-aided channel estimates.
    bool is_refined = false;
    //! If it is the body of a burst that describes itself, the rest is in terms of that
    //! one's link. A body whose pilots were not found has no messages and no arrivals.
    std::shared_ptr<const announced_body> body = {};
};

} // namespace gr::multiuser
