// SPDX-License-Identifier: GPL-3.0-or-later

// From samples to the layers of network bursts, through the over-the-air receiver. It
// keeps the LLRs of blocks that have failed, for their next transmission.

#pragma once

#include "air/air_decoder.h"
#include "net/bursts/burst_links.h"
#include "net/bursts/layers.h"

namespace gr::multiuser::net {

class burst_listener : private body_reader
{
public:
    //! \param cancels if not, colliding bursts count as noise
    burst_listener(direction way, bool cancels, size_t threads);

    //! On the downlink, it decodes only this station's layers and the handshake's.
    void listen_for(station_number station) { d_station = station; }

    std::vector<heard_layer> receive(const sample* samples, size_t count);

private:
    struct body : announced_body {
        layer_header layer; //!< the last of those that are decoded
        std::shared_ptr<soft_block> soft;
    };

    struct kept_block {
        layer_header layer;
        std::vector<llr> llrs;
    };

    int64_t longest_body() const override;
    bool is_header(const bytes& bits) const override
    {
        return unpack_header(bits, d_way).has_value();
    }
    std::shared_ptr<const announced_body> body_after(const bytes& bits,
                                                     size_t preamble) override;

    std::vector<llr> take_kept(const layer_header& layer);
    heard_layer result_of(const decoded_burst& burst);

    direction d_way;
    station_number d_station = no_station;
    std::list<kept_block> d_kept; //!< the newest first
    air_decoder d_decoder;
};

} // namespace gr::multiuser::net
