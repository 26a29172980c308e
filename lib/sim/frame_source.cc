// SPDX-License-Identifier: GPL-3.0-or-later

// Implements frame_source. A frame's payloads, gains and noise depend only on its key.

#include "sim/frame_source.h"

#include <gnuradio/multiuser/transmit_chain.h>

#include "base/random.h"

namespace gr::multiuser {

frame_source::frame_source(const link_description& link)
    : d_link(link),
      d_channel(link.channel),
      d_symbols(link.antennas(), std::vector<sample>(link.length))
{
}

frame_source::payloads frame_source::transmit(const frame_key& key)
{
    d_key = key;
    payloads sent;
    std::vector<const uint8_t*> information;
    for (const message_spec& message : d_link.messages) {
        random_stream random(
            { key.seed, key.point, key.frame }, random_use::payload, sent.size());
        auto& bits = sent.emplace_back(message.code.get()->k());
        random.fill_bits(bits.data(), bits.size());
        information.push_back(bits.data());
    }
    auto next = d_symbols.begin();
    for (size_t t = 0; t < d_link.transmitters.size(); t++) {
        std::vector<sample*> antennas(d_link.channel.antennas_of(t));
        for (sample*& symbols : antennas)
            symbols = (next++)->data();
        send_frame(d_link, t, information, antennas);
    }
    return sent;
}

const received_frame& frame_source::receive(size_t receiver, double snr_db)
{
    std::vector<const sample*> symbols;
    for (const auto& transmitted : d_symbols)
        symbols.push_back(transmitted.data());
    d_channel.propagate(symbols, d_link.length, receiver, snr_db, d_key, d_received);
    return d_received;
}

} // namespace gr::multiuser
