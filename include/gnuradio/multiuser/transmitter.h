// SPDX-License-Identifier: GPL-3.0-or-later

// The transmitter block of a link: from bytes to frames of channel symbols.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

/*!
 * \brief One transmitter of a link: framing, LDPC encoding and superposition.
 *
 * It has a byte input for each of its streams (see stream_spec). It has an output of
 * complex symbols per antenna or, on a discrete channel, an output of bits. A frame is
 * sent when it is full or its input has ended. The last frame carries an end-of-stream
 * flag, and is sent even if it is empty. A stream that ends before the others sends empty
 * frames.
 */
class MULTIUSER_API transmitter : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<transmitter>;

    //! A tag with this key on a packet's first byte ends the stream with that packet,
    //! which saves the frame that would end it.
    static constexpr const char* last_packet_key = "last_packet";

    /*!
     * \param link the link, which must be the same as at the receivers
     * \param name which of the link's transmitters this is
     * \param length_tag_key if not empty, the tag that gives a packet's length in bytes.
     *        A packet starts a new frame, is sent without waiting for more bytes, and
     *        also comes out of the receiver as a PDU.
     */
    static sptr make(const link_description& link,
                     const std::string& name,
                     const std::string& length_tag_key = "");

    //! The payload bytes in a full frame, for each input.
    virtual std::vector<size_t> frame_bytes() const = 0;

    //! The number of frames that so many bytes at one input take, without packets.
    virtual uint64_t frames_for(size_t input, uint64_t bytes) const = 0;

    //! Makes the block send empty frames after its inputs have ended, until it has sent
    //! `frames` frames in all.
    virtual void set_min_frames(uint64_t frames) = 0;

    //! Sets whether empty frames are sent between packets, so that a channel block need
    //! not wait for this transmitter.
    virtual void set_fill_pauses(bool fill) = 0;

    //! Sets the number of the next run, below 2^28; later runs count on from it. With
    //! none, each run draws one at random. An air_transmitter does that by default, and
    //! this block counts from 0.
    virtual void set_run_id(std::optional<uint64_t> number) = 0;
};

} // namespace gr::multiuser
