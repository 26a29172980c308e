// SPDX-License-Identifier: GPL-3.0-or-later

// What passes between the network's protocol and its bursts.

#pragma once

#include "net/bursts/burst_header.h"

namespace gr::multiuser::net {

struct outgoing_burst {
    burst_header header;
    std::vector<bytes> blocks; //!< by layer
};

//! What a receiver made of a layer that was addressed to it.
struct heard_layer {
    layer_header header;
    std::optional<bytes> block; //!< if it has decoded
    //! Of the whole burst against the noise alone, if its pilots were found.
    std::optional<double> snr_db;
    //! The share of the block's information that further transmissions must still bring.
    double missing = 1;
};

} // namespace gr::multiuser::net
