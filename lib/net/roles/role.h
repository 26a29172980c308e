// SPDX-License-Identifier: GPL-3.0-or-later

// What a gateway and a station have in common. They are the protocol without its samples,
// so tests can join them by any stand-in for the air.

#pragma once

#include "net/protocol/connection.h"

namespace gr::multiuser::net {

class role
{
public:
    explicit role(net_settings settings) : d_settings(std::move(settings)) {}
    role(const role&) = delete;
    role& operator=(const role&) = delete;
    virtual ~role() = default;

    //! Returns whether any queue has taken it.
    virtual bool send(packet one, ticks now) = 0;
    //! Returns the packets that are for this end.
    virtual std::vector<packet> take(const heard_layer& layer, ticks now) = 0;
    //! Call it whenever the transmitter is free.
    virtual std::optional<outgoing_burst> next_burst(ticks now) = 0;

    virtual std::vector<net_peer> peers() const = 0;
    virtual station_number own_number() const { return no_station; }
    uint64_t rejected() const { return d_rejected; }
    random_stream& random() { return d_random; }

protected:
    //! A message of the handshake, in a mode that needs no knowledge of the SNR.
    outgoing_burst greet(const greeting& message, const key& answered) const
    {
        bytes block = write_greeting(message, answered, d_settings);
        layer_header header;
        header.mode = mode_for(safe_snr_db, block.size());
        block.resize(bytes_in(header.mode.size_index));
        return { { { header } }, { block } };
    }

    const net_settings d_settings;
    random_stream d_random = random_for(d_settings);
    uint64_t d_rejected = 0;
};

//! Throws input_error if the settings are unsafe or malformed.
std::unique_ptr<role> make_role(const net_settings& settings);

} // namespace gr::multiuser::net
