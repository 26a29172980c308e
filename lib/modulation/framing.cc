// SPDX-License-Identifier: GPL-3.0-or-later

// Packs and unpacks frames. Header fields are big-endian, and the CRC is the CRC-32 of
// IEEE 802.3.

#include "modulation/framing.h"

#include "base/errors.h"
#include "base/random.h"

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

namespace gr::multiuser {
namespace {

namespace endian = boost::endian;

constexpr size_t sequence_bytes = 4;
constexpr size_t header_bytes = 7;
constexpr size_t crc_bytes = 4;

constexpr uint32_t starts_packet_flag = 1U << 23;
constexpr uint32_t ends_packet_flag = 1U << 22;
constexpr uint32_t ends_stream_flag = 1U << 21;
constexpr uint32_t length_mask = ends_stream_flag - 1;
constexpr uint32_t role_unit = 1U << 19;

uint32_t crc_of(const std::vector<uint8_t>& frame)
{
    boost::crc_32_type crc;
    crc.process_bytes(frame.data(), frame.size() - crc_bytes);
    return crc.checksum();
}

} // namespace

frame_format::frame_format(const link_description& link, size_t stream)
{
    const stream_spec spec = link.streams().at(stream);
    size_t bits = 0;
    for (const size_t m : spec.messages)
        bits += link.messages[m].code.get()->k();
    if (bits / 8 <= overhead_bytes)
        refuse("{}: {} has {} information bits a frame, but framing needs {} or more",
               link.name,
               spec.name,
               bits,
               8 * (overhead_bytes + 1));
    d_capacity = std::min<size_t>(bits / 8 - overhead_bytes, length_mask);
    d_whitening.resize(bits);
    random_stream({}, random_use::whitening, stream).fill_bits(d_whitening.data(), bits);
}

bool frame_format::has_roles() const { return d_capacity < role_unit; }

std::vector<uint8_t> frame_format::pack(const frame_content& content) const
{
    if (content.payload.size() > d_capacity)
        refuse("a frame holds {} bytes, not {}", d_capacity, content.payload.size());
    std::vector<uint8_t> frame(bits() / 8);
    endian::store_big_u32(frame.data(), content.sequence);
    endian::store_big_u24(frame.data() + sequence_bytes,
                          (content.starts_packet ? starts_packet_flag : 0) |
                              (content.ends_packet ? ends_packet_flag : 0) |
                              (content.ends_stream ? ends_stream_flag : 0) |
                              static_cast<uint32_t>(content.role) * role_unit |
                              content.payload.size());
    std::copy(
        content.payload.begin(), content.payload.end(), frame.data() + header_bytes);
    endian::store_big_u32(frame.data() + frame.size() - crc_bytes, crc_of(frame));

    std::vector<uint8_t> whitened = d_whitening;
    for (size_t i = 0; i < 8 * frame.size(); i++)
        whitened[i] ^= frame[i / 8] >> (7 - i % 8) & 1;
    return whitened;
}

std::optional<frame_content> frame_format::unpack(const std::vector<uint8_t>& bits) const
{
    std::vector<uint8_t> frame(d_whitening.size() / 8);
    for (size_t i = 0; i < 8 * frame.size(); i++)
        frame[i / 8] |= (bits[i] ^ d_whitening[i]) << (7 - i % 8);

    const uint32_t fields = endian::load_big_u24(frame.data() + sequence_bytes);
    const auto role =
        static_cast<frame_role>(has_roles() ? (fields & length_mask) / role_unit : 0);
    const size_t length = has_roles() ? fields % role_unit : fields & length_mask;
    if (endian::load_big_u32(frame.data() + frame.size() - crc_bytes) != crc_of(frame) ||
        length > d_capacity || role > frame_role::repair)
        return std::nullopt;
    const uint8_t* payload = frame.data() + header_bytes;
    return frame_content{
        endian::load_big_u32(frame.data()), (fields & starts_packet_flag) != 0,
        (fields & ends_packet_flag) != 0,   (fields & ends_stream_flag) != 0,
        { payload, payload + length },      role
    };
}

} // namespace gr::multiuser
