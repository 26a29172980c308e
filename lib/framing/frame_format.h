// SPDX-License-Identifier: GPL-3.0-or-later

// The frame format that carries a byte stream in the information bits of LDPC codewords.
// docs/frames.md specifies it.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include <optional>

namespace gr::multiuser {

enum class frame_role {
    plain,   //!< data, in a stream without repair frames
    covered, //!< data that repair frames will follow
    repair,  //!< see repair_encoder
    padding, //!< fills the time after the stream has ended
};

//! What one frame of a byte stream carries.
struct frame_content {
    uint64_t sequence = 0;
    bool starts_packet = false;
    bool ends_packet = false;
    bool ends_stream = false;
    std::vector<uint8_t> payload = {}; //!< with any checksums at its end
    frame_role role = frame_role::plain;
    //! The number of the transmitter's run. Frames of format 1 have none.
    std::optional<uint32_t> run = {};
    bool is_last = false; //!< whether the transmitter falls silent after this frame

    bool has_packet_checksum() const { return run && ends_packet && !starts_packet; }
    bool has_stream_checksum() const
    {
        return run && ends_stream && sequence > 0 && role <= frame_role::covered;
    }
};

//! Run numbers lie below this.
inline constexpr uint32_t run_numbers = 1U << 28;

//! The data frames in a block of the erasure code, except in a stream's last one.
inline constexpr uint32_t repair_block_frames = 1000;

//! The sequence number nearest to `near` that a frame would send as `sent`.
uint64_t unwrapped_sequence(uint64_t sent, uint64_t near);

//! The checksum of a stream or a packet is its CRC-32. Frames that hold less than four
//! bytes carry only its low ones.
constexpr size_t checksum_size(size_t capacity) { return std::min<size_t>(capacity, 4); }
std::vector<uint8_t> checksum_bytes(uint32_t crc, size_t capacity);

/*!
 * \brief The layout of a frame in a stream's information bits, most significant bit
 * first.
 *
 *     run (28) | kind (3) | flags (3) | sequence (22) | payload | filler | CRC-32 (32)
 *
 * The numbers are widths in bits. The CRC takes the last four whole bytes, and covers
 * everything before it. The frame is then whitened with the stream's own pseudo-random
 * sequence, so that any file looks like random data to the channel, and one stream's
 * frame fails another stream's CRC.
 *
 * That is format 2, whose CRC is sent inverted. Format 1 has another header of the same
 * size, and is only read.
 */
class frame_format
{
public:
    static constexpr size_t overhead_bytes = 11;

    //! The format of `link.streams()[stream]`.
    frame_format(const link_description& link, size_t stream);
    //! The same, for a caller that has the link's streams at hand.
    frame_format(const link_description& link, size_t stream, const stream_spec& spec);

    //! The number of information bits per frame, summed over the stream's messages.
    size_t bits() const { return d_whitening.size(); }
    //! The most payload bytes per frame.
    size_t capacity() const { return d_capacity; }

    //! Puts a frame's bits() into the information bits of its messages, which are by the
    //! link's messages and of their full sizes.
    void deal_out(const std::vector<uint8_t>& bits,
                  std::vector<std::vector<uint8_t>>& information) const;
    //! The reverse. `information_of` gives a message's bits.
    std::vector<uint8_t> gather(
        const std::function<const std::vector<uint8_t>&(size_t)>& information_of) const;

    std::vector<uint8_t> pack(const frame_content& content) const;

    //! Recovers a frame from its bits() unpacked bits. Returns nothing if it is damaged.
    std::optional<frame_content> unpack(const std::vector<uint8_t>& bits) const;

private:
    //! The stream's bits within one message.
    struct piece {
        size_t message;
        ptrdiff_t first;
        ptrdiff_t end;
    };

    std::vector<piece> d_pieces;
    std::vector<uint8_t> d_whitening;
    size_t d_capacity = 0;
};

} // namespace gr::multiuser
