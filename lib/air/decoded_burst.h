// SPDX-License-Identifier: GPL-3.0-or-later

// What the over-the-air receiver gives for each burst.

#pragma once

#include <gnuradio/multiuser/air.h>
#include <gnuradio/multiuser/multiuser_decoder.h>

namespace gr::multiuser {

struct decoded_burst {
    //! The messages of transmitters that had no part in the burst are `silent`.
    decoded_frame frame;
    int64_t start = 0;
    std::vector<arrival> arrivals; //!< by transmit antenna
    //! The transmitters that were on the air as well, but get results of their own.
    std::vector<size_t> reported_apart = {};
};

} // namespace gr::multiuser
