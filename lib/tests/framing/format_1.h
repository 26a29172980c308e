// SPDX-License-Identifier: GPL-3.0-or-later

// Frames as the transmitters of format 1 packed them.

#pragma once

#include "framing/frame_format.h"
#include "tests/support.h"

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

namespace gr::multiuser {

inline std::vector<uint8_t> whitening_of(size_t stream, size_t bits)
{
    random_stream random({}, random_use::whitening, stream);
    return random_bits(random, bits);
}

inline std::vector<uint8_t>
packed_in_format_1(const frame_content& content, size_t bits, size_t stream)
{
    std::vector<uint8_t> frame(bits / 8);
    boost::endian::store_big_u32(frame.data(), content.sequence);
    boost::endian::store_big_u24(&frame[4],
                                 content.starts_packet << 23 | content.ends_packet << 22 |
                                     content.ends_stream << 21 |
                                     static_cast<size_t>(content.role) << 19 |
                                     content.payload.size());
    std::copy(content.payload.begin(), content.payload.end(), &frame[7]);
    boost::crc_32_type crc;
    crc.process_bytes(frame.data(), frame.size() - 4);
    boost::endian::store_big_u32(&frame[frame.size() - 4], crc.checksum());

    std::vector<uint8_t> whitened = whitening_of(stream, bits);
    for (size_t i = 0; i < 8 * frame.size(); i++)
        whitened[i] ^= frame[i / 8] >> (7 - i % 8) & 1;
    return whitened;
}

} // namespace gr::multiuser
