// SPDX-License-Identifier: GPL-3.0-or-later

#include "sim/frame_source.h"

#include "base/random.h"

namespace gr::multiuser {

frame_source::frame_source(const link_description& link)
    : d_link(link),
      d_channel(link.channel),
      d_symbols(link.antennas())
{
}

frame_source::payloads frame_source::transmit(const frame_key& key)
{
    d_key = key;
    for (auto& symbols : d_symbols)
        symbols.assign(d_link.length, 0);

    payloads sent;
    for (const message_spec& message : d_link.messages) {
        random_stream random(
            { key.seed, key.point, key.frame }, random_use::payload, sent.size());
        auto& bits = sent.emplace_back(message.code.get()->k());
        random.fill_bits(bits.data(), bits.size());
        send_message(message,
                     bits.data(),
                     d_symbols[d_link.channel.first_antenna(message.transmitter)].data());
    }
    for (size_t t = 0, a = 0; t < d_link.transmitters.size();
         a += d_link.channel.antennas_of(t++))
        if (d_link.channel.antennas_of(t) == 2)
            alamouti_encode(d_symbols[a].data(), d_symbols[a + 1].data(), d_link.length);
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
