// SPDX-License-Identifier: GPL-3.0-or-later

// The header of a network burst, which tells a receiver all that it needs for the body.
// docs/network-protocol.md lists the fields.

#pragma once

#include "net/bursts/modes.h"

namespace gr::multiuser::net {

enum class direction { uplink, downlink };

//! A station's number at its gateway. Messages of the handshake have `no_station`.
using station_number = uint8_t;
inline constexpr station_number no_station = 0;

//! One transmission of one block.
struct layer_header {
    station_number station = no_station;
    uint8_t serial = 0; //!< it counts a connection's transmissions
    //! How many transmissions ago the block was first sent; 0 for a new one.
    uint8_t continues = 0;
    //! The redundancy version: the column of the code at which this transmission starts.
    uint8_t first_column = 0;
    net::mode mode = {};

    uint8_t block() const { return serial - continues; }
    //! The column in which it ends, before any wrapping around.
    size_t last_column() const;
    size_t lifting() const;
};

struct burst_header {
    //! On the downlink, a second one is superposed for a nearer station. Their modes
    //! have the same length.
    std::vector<layer_header> layers;
    size_t split = 0; //!< see near_share()
};

inline constexpr size_t header_bits(direction way)
{
    return way == direction::uplink ? 64 : 104;
}

//! One bit per byte, with a CRC.
bytes pack_header(const burst_header& header, direction way);
//! Nothing if the CRC fails or a field is out of range.
std::optional<burst_header> unpack_header(const bytes& bits, direction way);

} // namespace gr::multiuser::net
