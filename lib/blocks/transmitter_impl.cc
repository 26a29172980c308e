// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/transmitter.h>

#include "air/framing.h"
#include "blocks/frame_block.h"
#include "blocks/ports.h"

#include <atomic>

namespace gr::multiuser {
namespace {

struct sent_stream {
    frame_format format;
    std::vector<size_t> messages;
    uint32_t sequence = 0;
    size_t packet_bytes_left = 0;
    bool has_sent_end = false;
};

std::vector<sent_stream> streams_sent_by(const link_description& link, size_t index)
{
    const auto streams = link.streams();
    std::vector<sent_stream> sent;
    for (size_t s = 0; s < streams.size(); s++) {
        if (streams[s].transmitter == index)
            sent.push_back({ frame_format(link, s), streams[s].messages });
    }
    return sent;
}

class transmitter_impl : public transmitter, public frame_block
{
public:
    transmitter_impl(const link_description& link,
                     size_t index,
                     std::vector<sent_stream> streams,
                     size_t largest_frame,
                     const std::string& length_tag_key)
        : gr::block("transmitter",
                    ports_of<uint8_t>(streams.size()),
                    signal_ports(link.channel.discrete.has_value(),
                                 link.channel.antennas_of(index),
                                 link.channel.antennas_of(index))),
          frame_block(largest_frame),
          d_link(link),
          d_index(index),
          d_streams(std::move(streams)),
          d_sends_packets(!length_tag_key.empty()),
          d_length_key(pmt::mp(length_tag_key)),
          d_symbols(link.channel.antennas_of(index), std::vector<sample>(link.length))
    {
    }

    std::vector<size_t> frame_bytes() const override
    {
        std::vector<size_t> bytes;
        bytes.reserve(d_streams.size());
        for (const sent_stream& stream : d_streams)
            bytes.push_back(stream.format.capacity());
        return bytes;
    }

    void set_min_frames(uint64_t frames) override { d_min_frames = frames; }
    void set_fill_pauses(bool fill) override { d_fills_pauses = fill; }

private:
    //! What the next frame of a stream should carry.
    struct cut {
        size_t bytes;
        size_t packet_bytes_left; //!< before it; 0 outside packets
    };

    cut next_cut(size_t port) const
    {
        cut next{ d_streams[port].format.capacity(), d_streams[port].packet_bytes_left };
        for (const tag_t& tag : input(port).tags()) {
            const size_t length = packet_length(tag);
            if (length > 0 && next.packet_bytes_left == 0) {
                if (tag.offset == 0)
                    next.packet_bytes_left = length;
                else
                    next.bytes = std::min<size_t>(next.bytes, tag.offset);
            }
        }
        if (next.packet_bytes_left > 0)
            next.bytes = std::min(next.bytes, next.packet_bytes_left);
        return next;
    }

    //! 0 for a tag that starts no packet.
    size_t packet_length(const tag_t& tag) const
    {
        if (!d_sends_packets || !pmt::eq(tag.key, d_length_key))
            return 0;
        if (pmt::is_uint64(tag.value))
            return pmt::to_uint64(tag.value);
        return pmt::is_integer(tag.value) ? std::max(pmt::to_long(tag.value), 0L) : 0;
    }

    bool step() override
    {
        // Byte streams wait for each other; a packet goes with empty frames beside it.
        std::vector<bool> ready(inputs());
        bool any_news = false;
        for (size_t port = 0; port < inputs(); port++) {
            ready[port] = is_ready(port, next_cut(port).bytes);
            if (!ready[port] && !d_sends_packets)
                return false;
            any_news = any_news || (ready[port] && !d_streams[port].has_sent_end);
        }
        const bool pads =
            all_ended() ? d_frames < d_min_frames : d_sends_packets && d_fills_pauses;
        if (!any_news && !pads)
            return false;

        std::vector<std::vector<uint8_t>> bits;
        for (size_t port = 0; port < inputs(); port++) {
            sent_stream& stream = d_streams[port];
            frame_content content = ready[port] ? take_content(port) : frame_content();
            content.sequence = stream.sequence;
            if (!stream.has_sent_end)
                stream.sequence++;
            stream.has_sent_end = content.ends_stream;
            bits.push_back(stream.format.pack(content));
        }
        send(bits);
        d_frames++;
        return true;
    }

    frame_content take_content(size_t port)
    {
        const auto [bytes, packet_bytes_left] = next_cut(port);
        frame_content content;
        content.payload.resize(std::min(bytes, input(port).size()));
        input(port).pop(content.payload.data(), content.payload.size());
        content.ends_stream = content.payload.size() < bytes;
        if (packet_bytes_left > 0) {
            size_t& left = d_streams[port].packet_bytes_left;
            content.starts_packet = left == 0;
            left = packet_bytes_left - content.payload.size();
            content.ends_packet = left == 0;
        }
        return content;
    }

    //! \param bits by stream, whose messages take theirs in turn
    void send(const std::vector<std::vector<uint8_t>>& bits)
    {
        std::vector<const uint8_t*> information(d_link.messages.size());
        for (size_t port = 0; port < bits.size(); port++) {
            const uint8_t* next = bits[port].data();
            for (const size_t m : d_streams[port].messages)
                information[m] =
                    std::exchange(next, next + d_link.messages[m].code.get()->k());
        }
        send_frame(d_link,
                   d_index,
                   information,
                   { d_symbols.front().data(), d_symbols.back().data() });
        for (size_t antenna = 0; antenna < d_symbols.size(); antenna++)
            push_signal(
                output(antenna), d_link.channel.discrete.has_value(), d_symbols[antenna]);
    }

    void restart() override
    {
        for (sent_stream& stream : d_streams) {
            // A stream that was cut short has lost bytes; a skipped number tells the
            // receiver.
            const bool was_cut_short = stream.sequence > 0 && !stream.has_sent_end;
            stream = { stream.format,
                       stream.messages,
                       was_cut_short ? stream.sequence + 1 : 0 };
        }
        d_frames = 0;
    }

    link_description d_link;
    size_t d_index;
    std::vector<sent_stream> d_streams;
    bool d_sends_packets;
    pmt::pmt_t d_length_key;
    std::vector<std::vector<sample>> d_symbols; //!< by antenna
    uint64_t d_frames = 0;
    std::atomic<uint64_t> d_min_frames = 0;
    std::atomic<bool> d_fills_pauses = false;
};

} // namespace

transmitter::sptr transmitter::make(const link_description& link,
                                    const std::string& name,
                                    const std::string& length_tag_key)
{
    const size_t index = link.transmitter_index(name);
    auto streams = streams_sent_by(link, index);
    size_t largest_frame = 0;
    for (const sent_stream& stream : streams)
        largest_frame = std::max(largest_frame, stream.format.capacity());
    return gnuradio::make_block_sptr<transmitter_impl>(
        link, index, std::move(streams), largest_frame, length_tag_key);
}

} // namespace gr::multiuser
