// SPDX-License-Identifier: GPL-3.0-or-later

// Packs and unpacks frames. Header fields are big-endian, and the CRC is the CRC-32 of
// IEEE 802.3.

#include "framing/frame_format.h"

#include "base/errors.h"
#include "base/random.h"

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

#include <array>

namespace gr::multiuser {
namespace {

namespace endian = boost::endian;

constexpr size_t header_bytes = 7;
constexpr size_t crc_bytes = 4;

//! What the length field of format 1 can state.
constexpr size_t most_payload_bytes = (1U << 21) - 1;

// The header of format 2, by the place of each field's lowest bit.
constexpr int run_bit = 28;
constexpr int kind_bit = 25;
constexpr int ends_stream_bit = 24;
constexpr int is_last_bit = 23;
constexpr int is_full_bit = 22;

//! The kinds of plain frames hold the two packet flags. The other roles follow them.
constexpr uint64_t last_plain_kind = 3;

//! Follows a payload that does not fill its frame, before the zeros (ISO/IEC 7816-4).
constexpr uint8_t end_mark = 0x80;

//! Sequence numbers wrap around by whole repair blocks, and to the second block. So 0
//! always means a run's first frame.
constexpr uint64_t sequence_period =
    ((1U << is_full_bit) / repair_block_frames - 1) * uint64_t{ repair_block_frames };

uint64_t wrapped_sequence(uint64_t sequence)
{
    return sequence < repair_block_frames
               ? sequence
               : repair_block_frames + (sequence - repair_block_frames) % sequence_period;
}

uint32_t crc_of(const std::vector<uint8_t>& frame)
{
    boost::crc_32_type crc;
    crc.process_bytes(frame.data(), frame.size() - crc_bytes);
    return crc.checksum();
}

constexpr uint64_t field(uint64_t header, int lowest_bit, int width = 1)
{
    return header >> lowest_bit & ((uint64_t{ 1 } << width) - 1);
}

uint64_t header_of(const frame_content& content, bool is_full)
{
    const uint64_t kind =
        content.role == frame_role::plain
            ? 2 * uint64_t{ content.starts_packet } + uint64_t{ content.ends_packet }
            : last_plain_kind + static_cast<uint64_t>(content.role);
    return uint64_t{ content.run.value_or(0) } << run_bit | kind << kind_bit |
           uint64_t{ content.ends_stream } << ends_stream_bit |
           uint64_t{ content.is_last } << is_last_bit |
           uint64_t{ is_full } << is_full_bit | wrapped_sequence(content.sequence);
}

//! \param body the payload with its filler
std::optional<frame_content> read_format_2(uint64_t header, std::vector<uint8_t> body)
{
    if (field(header, is_full_bit) == 0) {
        while (!body.empty() && body.back() == 0)
            body.pop_back();
        if (body.empty() || body.back() != end_mark)
            return std::nullopt;
        body.pop_back();
    }
    const uint64_t kind = field(header, kind_bit, run_bit - kind_bit);
    const bool is_plain = kind <= last_plain_kind;
    const auto role = static_cast<frame_role>(is_plain ? 0 : kind - last_plain_kind);
    if (role > frame_role::padding)
        return std::nullopt;
    return frame_content{ field(header, 0, is_full_bit),
                          is_plain && kind / 2 == 1,
                          is_plain && kind % 2 == 1,
                          field(header, ends_stream_bit) == 1,
                          std::move(body),
                          role,
                          static_cast<uint32_t>(header >> run_bit),
                          field(header, is_last_bit) == 1 };
}

// sequence (32) | starts packet, ends packet, ends stream (3) | role (2) | length (19)
// Where 19 bits cannot state every length, the length has the role's bits too.
std::optional<frame_content> read_format_1(uint64_t header, std::vector<uint8_t> body)
{
    const int length_bits = body.size() < 1U << 19 ? 19 : 21;
    const uint64_t length = field(header, 0, length_bits);
    const auto role =
        static_cast<frame_role>(field(header, length_bits, 21 - length_bits));
    if (length > body.size() || role > frame_role::repair)
        return std::nullopt;
    body.resize(length);
    return frame_content{ header >> 24,           field(header, 23) == 1,
                          field(header, 22) == 1, field(header, 21) == 1,
                          std::move(body),        role };
}

} // namespace

uint64_t unwrapped_sequence(uint64_t sent, uint64_t near)
{
    if (sent < repair_block_frames || near < sent)
        return sent;
    return sent + (near - sent + sequence_period / 2) / sequence_period * sequence_period;
}

std::vector<uint8_t> checksum_bytes(uint32_t crc, size_t capacity)
{
    std::array<uint8_t, crc_bytes> bytes{};
    endian::store_big_u32(bytes.data(), crc);
    return { bytes.end() - checksum_size(capacity), bytes.end() };
}

frame_format::frame_format(const link_description& link, size_t stream)
    : frame_format(link, stream, link.streams().at(stream))
{
}

frame_format::frame_format(const link_description& link,
                           size_t stream,
                           const stream_spec& spec)
{
    size_t bits = 0;
    for (size_t i = 0; i < spec.messages.size(); i++) {
        const auto k =
            static_cast<double>(link.messages[spec.messages[i]].code.get()->k());
        const auto [start, end] = spec.parts[i];
        d_pieces.push_back(
            { spec.messages[i], std::lround(start * k), std::lround(end * k) });
        bits += d_pieces.back().end - d_pieces.back().first;
    }
    if (bits / 8 <= overhead_bytes)
        refuse("{}: {} has {} information bits a frame, but framing needs {} or more",
               link.name,
               spec.name,
               bits,
               8 * (overhead_bytes + 1));
    d_capacity = std::min<size_t>(bits / 8 - overhead_bytes, most_payload_bytes);
    d_whitening.resize(bits);
    random_stream({}, random_use::whitening, stream).fill_bits(d_whitening.data(), bits);
}

void frame_format::deal_out(const std::vector<uint8_t>& bits,
                            std::vector<std::vector<uint8_t>>& information) const
{
    auto next = bits.begin();
    for (const auto& [message, first, end] : d_pieces) {
        std::copy_n(next, end - first, information[message].begin() + first);
        next += end - first;
    }
}

std::vector<uint8_t> frame_format::gather(
    const std::function<const std::vector<uint8_t>&(size_t)>& information_of) const
{
    std::vector<uint8_t> bits;
    for (const auto& [message, first, end] : d_pieces) {
        const std::vector<uint8_t>& own = information_of(message);
        bits.insert(bits.end(), own.begin() + first, own.begin() + end);
    }
    return bits;
}

std::vector<uint8_t> frame_format::pack(const frame_content& content) const
{
    if (content.payload.size() > d_capacity)
        refuse("a frame holds {} bytes, not {}", d_capacity, content.payload.size());
    std::vector<uint8_t> frame(bits() / 8);
    const bool is_full = content.payload.size() == d_capacity;
    endian::store_big_u56(frame.data(), header_of(content, is_full));
    std::copy(content.payload.begin(), content.payload.end(), &frame[header_bytes]);
    if (!is_full)
        frame[header_bytes + content.payload.size()] = end_mark;
    endian::store_big_u32(&frame[frame.size() - crc_bytes], ~crc_of(frame));

    std::vector<uint8_t> whitened = d_whitening;
    for (size_t i = 0; i < 8 * frame.size(); i++)
        whitened[i] ^= frame[i / 8] >> (7 - i % 8) & 1;
    return whitened;
}

std::optional<frame_content> frame_format::unpack(const std::vector<uint8_t>& bits) const
{
    std::vector<uint8_t> frame(d_whitening.size() / 8);
    // The product gathers the lowest bits of eight bytes in its highest byte.
    for (size_t i = 0; i < frame.size(); i++)
        frame[i] = (endian::load_little_u64(&bits[8 * i]) ^
                    endian::load_little_u64(&d_whitening[8 * i])) *
                       0x8040201008040201 >>
                   56;

    const uint32_t sent = endian::load_big_u32(&frame[frame.size() - crc_bytes]);
    const uint32_t crc = crc_of(frame);
    if (sent != crc && sent != ~crc)
        return std::nullopt;
    return (sent == crc ? read_format_1 : read_format_2)(
        endian::load_big_u56(frame.data()),
        { &frame[header_bytes], &frame[header_bytes + d_capacity] });
}

} // namespace gr::multiuser
