// SPDX-License-Identifier: GPL-3.0-or-later

// The receiver's side of the erasure code: it rebuilds a stream's lost frames.

#pragma once

#include "framing/erasure_code.h"

#include <map>

namespace gr::multiuser {

/*!
 * \brief Turns the good frames of one run into its data frames, in order.
 *
 * After a gap it holds the frames back, until the repair frames of their block have
 * filled the gap, or until they are past. It keeps one block at most. Plain frames pass
 * at once.
 */
class repair_decoder
{
public:
    //! \param capacity the payload bytes of a plain frame
    explicit repair_decoder(size_t capacity) : d_capacity(capacity) {}

    //! Returns the data frames that can be delivered now.
    std::vector<frame_content> accept(frame_content frame);

    //! Gives up waiting for repair frames, and returns the frames that were held back.
    std::vector<frame_content> flush();

    //! How many lost frames it has rebuilt.
    uint64_t repaired() const { return d_repaired; }
    //! How many blocks have failed their CRC, since they joined two transmissions.
    uint64_t mixed_blocks() const { return d_mixed_blocks; }
    //! Whether the transmitter has more repair frames to send.
    bool is_within_block() const { return d_block.has_value(); }

private:
    void take_repair_frame(const frame_content& frame);
    void rebuild(const std::vector<uint32_t>& lost);
    bool passes_crc(const std::map<uint32_t, code_symbol>& symbols, uint32_t expected);

    size_t d_capacity;
    std::optional<uint64_t> d_block;           //!< its first sequence number
    std::map<uint32_t, code_symbol> d_symbols; //!< by their places in the block
    std::vector<repair_payload> d_repairs;     //!< the latest of them
    bool d_is_checked = false; //!< whether the CRC has given its verdict on the block
    uint32_t d_delivered = 0;  //!< the place of the next frame to deliver
    uint64_t d_repaired = 0;
    uint64_t d_mixed_blocks = 0;
};

} // namespace gr::multiuser
