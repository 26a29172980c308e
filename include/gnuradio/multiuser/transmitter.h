// SPDX-License-Identifier: GPL-3.0-or-later

// The transmitter block of a link: from bytes to frames of channel symbols.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

/*!
 * \brief One transmitter of a link: framing, LDPC encoding and superposition.
 *
 * It has a byte input for each of its streams (see stream_spec), and puts out frames of
 * complex symbols for each antenna, or of bits for a discrete channel. A frame leaves
 * when it is full or its input has ended. The last frame says so, even if it is empty; a
 * stream that ends before the others sends empty frames.
 */
class MULTIUSER_API transmitter : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<transmitter>;

    /*!
     * \param name which of the link's transmitters this is
     * \param length_tag_key if not empty, the tag that gives a packet's length. A packet
     *        starts a frame, leaves without waiting for more bytes, and comes out of the
     *        receiver as a PDU too.
     */
    static sptr make(const link_description& link,
                     const std::string& name,
                     const std::string& length_tag_key = "");

    //! The payload bytes in a full frame, for each input.
    virtual std::vector<size_t> frame_bytes() const = 0;

    //! Keeps sending empty frames after the inputs' end, until there have been this many.
    virtual void set_min_frames(uint64_t frames) = 0;

    //! Sends empty frames between packets, so that a channel need not wait for this
    //! input.
    virtual void set_fill_pauses(bool fill) = 0;
};

} // namespace gr::multiuser
