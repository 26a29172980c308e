// SPDX-License-Identifier: GPL-3.0-or-later

// The transmitters and the channel of a Monte Carlo simulation.

#pragma once

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/multiuser_decoder.h>

namespace gr::multiuser {

//! Draws a link's frames: random payloads, through the encoders and the channel.
class frame_source
{
public:
    //! The information bits of each message.
    using payloads = std::vector<std::vector<uint8_t>>;

    //! `link` must outlive this object.
    explicit frame_source(const link_description& link);

    payloads transmit(const frame_key& key);

    //! Of the last transmit(), by antenna.
    const std::vector<std::vector<sample>>& symbols() const { return d_symbols; }

    //! The frame of the last transmit() at one receiver. It is valid until the next call.
    const received_frame& receive(size_t receiver, double snr_db);

private:
    const link_description& d_link;
    channel_model d_channel;
    frame_key d_key;
    std::vector<std::vector<sample>> d_symbols;
    received_frame d_received;
};

} // namespace gr::multiuser
