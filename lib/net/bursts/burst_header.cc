// SPDX-License-Identifier: GPL-3.0-or-later

// Packs and unpacks headers. Fields are big-endian, and the CRC is CRC-16/CCITT.

#include "net/bursts/burst_header.h"

#include "net/bursts/block_code.h"

#include <boost/crc.hpp>

namespace gr::multiuser::net {
namespace {

constexpr size_t crc_bits = 16;
constexpr size_t format_version = 0;

//! Calls `field(value, bits)` for each field in its order on the air.
template <typename Field>
void each_field(burst_header& header, size_t& version, direction way, const Field& field)
{
    field(version, 2);
    field(header.layers[0].mode.length_index, 4);
    if (way == direction::downlink)
        field(header.split, 4);
    header.layers.resize(header.split == 0 ? 1 : 2);
    for (layer_header& layer : header.layers) {
        layer.mode.length_index = header.layers[0].mode.length_index;
        field(layer.station, 8);
        field(layer.serial, 8);
        field(layer.continues, 6);
        field(layer.first_column, 7);
        field(layer.mode.size_index, 7);
        field(layer.mode.constellation, 3);
    }
}

void append(size_t value, size_t count, bytes& bits)
{
    while (count-- > 0)
        bits.push_back(value >> count & 1);
}

size_t crc_of(const bytes& bits)
{
    boost::crc_basic<crc_bits> crc(0x1021, 0xFFFF);
    for (const uint8_t bit : bits)
        crc.process_bit(bit != 0);
    return crc.checksum();
}

} // namespace

size_t layer_header::lifting() const
{
    return 8 * bytes_in(mode.size_index) / information_columns;
}

size_t layer_header::last_column() const
{
    const size_t bits =
        cells_in(mode.length_index) * constellation_of(mode.constellation).bits();
    return first_column + (bits - 1) / lifting();
}

bytes pack_header(const burst_header& header, direction way)
{
    bytes bits;
    burst_header copy = header;
    size_t version = format_version;
    each_field(copy, version, way, [&](size_t value, size_t count) {
        append(value, count, bits);
    });
    bits.resize(header_bits(way) - crc_bits);
    append(crc_of(bits), crc_bits, bits);
    return bits;
}

std::optional<burst_header> unpack_header(const bytes& bits, direction way)
{
    if (bits.size() != header_bits(way) || crc_of(bits) != 0)
        return std::nullopt;
    burst_header header{ { {} } };
    size_t version = 0;
    auto next = bits.begin();
    each_field(header, version, way, [&](auto& value, size_t count) {
        for (value = 0; count > 0; count--)
            value = 2 * value + (*next++ != 0 ? 1 : 0);
    });
    for (const layer_header& layer : header.layers)
        if (layer.mode.size_index >= block_sizes ||
            layer.mode.constellation >= constellations ||
            layer.first_column >= most_sent_columns)
            return std::nullopt;
    return version == format_version ? std::optional(header) : std::nullopt;
}

} // namespace gr::multiuser::net
