// SPDX-License-Identifier: GPL-3.0-or-later

// The base class of the transmitter and air_transmitter blocks.

#pragma once

#include <gnuradio/multiuser/transmitter.h>

#include "blocks/support/frame_block.h"
#include "framing/stream_framer.h"

#include <atomic>

namespace gr::multiuser {

//! Cuts a transmitter's byte streams into frames, and encodes them.
class sending_block : public virtual transmitter, public frame_block
{
public:
    static io_signature::sptr inputs_of(const link_description& link, size_t index);
    static io_signature::sptr outputs_of(const link_description& link, size_t index);

    std::vector<size_t> frame_bytes() const override;
    uint64_t frames_for(size_t port, uint64_t bytes) const override;
    void set_min_frames(uint64_t frames) override { d_min_frames = frames; }
    void set_fill_pauses(bool fill) override { d_fills_pauses = fill; }
    void set_run_id(std::optional<uint64_t> number) override;

protected:
    sending_block(const link_description& link,
                  size_t index,
                  const std::string& length_tag_key,
                  double repair_percent = 0);

    //! Gets a frame of symbols for each antenna.
    virtual void put_out(const std::vector<std::vector<sample>>& frames) = 0;

    bool step() override;
    void restart() override;

private:
    struct sent_stream {
        frame_format format;
        stream_framer framer;
        size_t packet_bytes_left = 0;
        bool is_in_last_packet = false;
    };

    //! What the next frame of a stream should carry.
    struct cut {
        size_t bytes;
        size_t packet_bytes_left; //!< before it; 0 outside packets
    };

    cut next_cut(size_t port) const;
    size_t packet_length(const tag_t& tag) const;
    bool has_news(size_t port) const;
    void frame_next_piece(size_t port);
    uint32_t next_run();
    void send(const std::vector<std::vector<uint8_t>>& bits);

    link_description d_link;
    size_t d_index;
    std::vector<sent_stream> d_streams;
    bool d_sends_packets;
    pmt::pmt_t d_length_key;
    std::vector<std::vector<sample>> d_symbols; //!< by antenna
    uint64_t d_frames = 0;
    std::atomic<uint64_t> d_min_frames = 0;
    std::atomic<bool> d_fills_pauses = false;
    static constexpr int64_t at_random = -1;
    std::atomic<int64_t> d_next_run = at_random;
};

} // namespace gr::multiuser
