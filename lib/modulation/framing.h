// SPDX-License-Identifier: GPL-3.0-or-later

// The frame format that carries a byte stream in the information bits of LDPC codewords.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include <optional>

namespace gr::multiuser {

//! A frame's part in the erasure code of its stream; see repair_encoder.
enum class frame_role {
    plain,   //!< its stream has no such code
    covered, //!< data that repair frames will follow
    repair,
};

//! What one frame of a byte stream carries.
struct frame_content {
    uint32_t sequence = 0;
    bool starts_packet = false;
    bool ends_packet = false;
    bool ends_stream = false;
    std::vector<uint8_t> payload;
    frame_role role = frame_role::plain;
};

/*!
 * \brief The layout of a frame in a stream's information bits, most significant bit
 * first.
 *
 *     sequence (32) | flags (3) | payload bytes (21) | payload | zeros | CRC-32 (32)
 *
 * The numbers are widths in bits. The CRC takes the last four whole bytes, and covers
 * everything before it. The frame is then whitened with the stream's own pseudo-random
 * sequence, so that any file looks like random data to the channel, and one stream's
 * frame fails another stream's CRC.
 *
 * Where has_roles(), the two highest bits of the payload's size hold the frame_role.
 */
class frame_format
{
public:
    static constexpr size_t overhead_bytes = 11;

    //! The format of `link.streams()[stream]`.
    frame_format(const link_description& link, size_t stream);

    //! The number of information bits per frame, summed over the stream's messages.
    size_t bits() const { return d_whitening.size(); }
    //! The most payload bytes per frame.
    size_t capacity() const { return d_capacity; }

    //! Whether the payload's size leaves room for a role other than `plain`.
    bool has_roles() const;

    std::vector<uint8_t> pack(const frame_content& content) const;

    //! Recovers a frame from its bits() unpacked bits. Returns nothing if it is damaged.
    std::optional<frame_content> unpack(const std::vector<uint8_t>& bits) const;

private:
    std::vector<uint8_t> d_whitening;
    size_t d_capacity = 0;
};

} // namespace gr::multiuser
