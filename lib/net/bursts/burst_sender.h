// SPDX-License-Identifier: GPL-3.0-or-later

// From a network burst's header and blocks to its samples.

#pragma once

#include "air/burst/burst_modulator.h"
#include "air/burst/transmit_filter.h"
#include "net/bursts/burst_links.h"
#include "net/bursts/layers.h"

namespace gr::multiuser::net {

class burst_sender
{
public:
    explicit burst_sender(direction way) : d_way(way) {}

    size_t preambles() const { return d_link.transmitters.size(); }

    //! The samples end with a gap of zeros.
    std::vector<sample> modulate(const outgoing_burst& burst, size_t preamble) const;

private:
    direction d_way;
    link_description d_link = header_link(d_way);
    burst_layout d_layout{ d_link };
    transmit_filter d_filter{ d_layout.spec() };
};

} // namespace gr::multiuser::net
