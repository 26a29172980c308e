// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_sender.

#include "net/bursts/burst_sender.h"

#include <gnuradio/multiuser/transmit_chain.h>

namespace gr::multiuser::net {

std::vector<sample> burst_sender::modulate(const outgoing_burst& burst,
                                           size_t preamble) const
{
    const bytes header = pack_header(burst.header, d_way);
    std::vector<sample> symbols(d_link.length);
    send_frame(
        d_link, preamble, std::vector(preambles(), header.data()), { symbols.data() });
    std::vector<sample> samples = burst_modulator(d_layout, preamble).modulate(symbols);
    samples.resize(d_layout.duration());

    const link_description link = body_link(burst.header, preamble);
    std::vector<bytes> layers;
    std::vector<const uint8_t*> information;
    information.reserve(burst.blocks.size());
    for (const bytes& block : burst.blocks)
        information.push_back(layers.emplace_back(whitened_bits(block)).data());
    symbols.resize(link.length);
    send_frame(link, 0, information, { symbols.data() });
    const burst_layout layout(link);
    const std::vector<sample> body = burst_modulator(layout, 0).modulate(symbols);
    samples.insert(samples.end(), body.begin(), body.end());
    return d_filter.apply(std::move(samples));
}

} // namespace gr::multiuser::net
