// SPDX-License-Identifier: GPL-3.0-or-later

// The base class of the transmitter and air_transmitter blocks.

#pragma once

#include <gnuradio/multiuser/transmitter.h>

#include "air/repair/repair_encoder.h"
#include "blocks/support/frame_block.h"
#include "modulation/framing.h"

#include <atomic>

namespace gr::multiuser {

//! Cuts a transmitter's byte streams into frames, and encodes them.
class sending_block : public virtual transmitter, public frame_block
{
public:
    static io_signature::sptr inputs_of(const link_description& link, size_t index);
    static io_signature::sptr outputs_of(const link_description& link, size_t index);

    std::vector<size_t> frame_bytes() const override;
    void set_min_frames(uint64_t frames) override { d_min_frames = frames; }
    void set_fill_pauses(bool fill) override { d_fills_pauses = fill; }

protected:
    sending_block(const link_description& link,
                  size_t index,
                  const std::string& length_tag_key,
                  double repair_percent = 0);

    //! The frames that a stream of so many bytes takes.
    uint64_t frames_for(size_t port, uint64_t bytes) const;

    //! Gets a frame of symbols for each antenna.
    virtual void put_out(const std::vector<std::vector<sample>>& frames) = 0;

    bool step() override;
    void restart() override;

private:
    struct sent_stream {
        frame_format format;
        std::vector<size_t> messages;
        uint32_t sequence = 0;
        size_t packet_bytes_left = 0;
        bool has_sent_end = false;
        std::optional<repair_encoder> repair = {};

        size_t capacity() const
        {
            return repair ? repair->capacity() : format.capacity();
        }
        bool owes_repair() const { return repair && repair->has_repair_frame(); }
    };

    //! What the next frame of a stream should carry.
    struct cut {
        size_t bytes;
        size_t packet_bytes_left; //!< before it; 0 outside packets
    };

    cut next_cut(size_t port) const;
    size_t packet_length(const tag_t& tag) const;
    frame_content take_content(size_t port);
    frame_content next_content(size_t port, bool is_ready);
    void start_repair(sent_stream& stream) const;
    void send(const std::vector<std::vector<uint8_t>>& bits);

    link_description d_link;
    size_t d_index;
    std::vector<sent_stream> d_streams;
    bool d_sends_packets;
    double d_repair_percent;
    pmt::pmt_t d_length_key;
    std::vector<std::vector<sample>> d_symbols; //!< by antenna
    uint64_t d_frames = 0;
    std::atomic<uint64_t> d_min_frames = 0;
    std::atomic<bool> d_fills_pauses = false;
};

} // namespace gr::multiuser
