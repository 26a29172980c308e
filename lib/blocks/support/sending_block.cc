// SPDX-License-Identifier: GPL-3.0-or-later

// Implements sending_block: where frames and packets are cut, how frames are numbered,
// and when empty frames are sent.

#include "blocks/support/sending_block.h"

#include <gnuradio/multiuser/channel_model.h>

#include "base/errors.h"
#include "blocks/support/ports.h"

namespace gr::multiuser {
namespace {

std::vector<size_t> streams_of(const link_description& link, size_t index)
{
    const auto streams = link.streams();
    std::vector<size_t> own;
    for (size_t s = 0; s < streams.size(); s++)
        if (streams[s].transmitter == index)
            own.push_back(s);
    return own;
}

size_t largest_frame(const link_description& link, size_t index)
{
    size_t bytes = 0;
    for (const size_t s : streams_of(link, index))
        bytes = std::max(bytes, frame_format(link, s).capacity());
    return bytes;
}

} // namespace

io_signature::sptr sending_block::inputs_of(const link_description& link, size_t index)
{
    return ports_of<uint8_t>(streams_of(link, index).size());
}

io_signature::sptr sending_block::outputs_of(const link_description& link, size_t index)
{
    const size_t antennas = link.channel.antennas_of(index);
    return signal_ports(link.channel, antennas, antennas);
}

sending_block::sending_block(const link_description& link,
                             size_t index,
                             const std::string& length_tag_key,
                             double repair_percent)
    : frame_block(largest_frame(link, index)),
      d_link(link),
      d_index(index),
      d_sends_packets(!length_tag_key.empty()),
      d_repair_percent(repair_percent),
      d_length_key(pmt::mp(length_tag_key)),
      d_symbols(link.channel.antennas_of(index), std::vector<sample>(link.length))
{
    const auto streams = link.streams();
    for (const size_t s : streams_of(link, index))
        d_streams.push_back({ frame_format(link, s), streams[s].messages });
    if (repair_percent != 0 && d_sends_packets)
        refuse("repair frames go with byte streams, not with packets");
    for (sent_stream& stream : d_streams)
        start_repair(stream);
}

void sending_block::start_repair(sent_stream& stream) const
{
    if (d_repair_percent == 0)
        return;
    if (!stream.format.has_roles())
        refuse("frames of {} bytes are too long for repair", stream.format.capacity());
    stream.repair.emplace(stream.format.capacity(), d_repair_percent);
    // A block starts at a multiple of its size.
    stream.sequence += (repair_block_frames - stream.sequence % repair_block_frames) %
                       repair_block_frames;
}

uint64_t sending_block::frames_for(size_t port, uint64_t bytes) const
{
    const sent_stream& stream = d_streams.at(port);
    const uint64_t frames = bytes / stream.capacity() + 1;
    return stream.repair ? stream.repair->frames_for(frames) : frames;
}

std::vector<size_t> sending_block::frame_bytes() const
{
    std::vector<size_t> bytes;
    bytes.reserve(d_streams.size());
    for (const sent_stream& stream : d_streams)
        bytes.push_back(stream.capacity());
    return bytes;
}

sending_block::cut sending_block::next_cut(size_t port) const
{
    cut next{ d_streams[port].capacity(), d_streams[port].packet_bytes_left };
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
size_t sending_block::packet_length(const tag_t& tag) const
{
    if (!d_sends_packets || !pmt::eq(tag.key, d_length_key))
        return 0;
    if (pmt::is_uint64(tag.value))
        return pmt::to_uint64(tag.value);
    return pmt::is_integer(tag.value) ? std::max(pmt::to_long(tag.value), 0L) : 0;
}

bool sending_block::step()
{
    // Byte streams wait for each other; a packet goes with empty frames beside it.
    std::vector<bool> ready(inputs());
    bool any_news = false;
    for (size_t port = 0; port < inputs(); port++) {
        const bool owes_repair = d_streams[port].owes_repair();
        ready[port] = owes_repair || is_ready(port, next_cut(port).bytes);
        if (!ready[port] && !d_sends_packets)
            return false;
        any_news =
            any_news || owes_repair || (ready[port] && !d_streams[port].has_sent_end);
    }
    const bool pads =
        all_ended() ? d_frames < d_min_frames : d_sends_packets && d_fills_pauses;
    if (!any_news && !pads)
        return false;

    std::vector<std::vector<uint8_t>> bits(inputs());
    for (size_t port = 0; port < inputs(); port++)
        bits[port] = d_streams[port].format.pack(next_content(port, ready[port]));
    send(bits);
    d_frames++;
    return true;
}

frame_content sending_block::next_content(size_t port, bool is_ready)
{
    sent_stream& stream = d_streams[port];
    if (stream.repair && stream.repair->has_repair_frame())
        return stream.repair->take_repair_frame();
    frame_content content = is_ready ? take_content(port) : frame_content();
    content.sequence = stream.sequence;
    if (!stream.has_sent_end) {
        stream.sequence++;
        if (stream.repair)
            stream.repair->cover(content);
    }
    stream.has_sent_end = content.ends_stream;
    return content;
}

frame_content sending_block::take_content(size_t port)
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
void sending_block::send(const std::vector<std::vector<uint8_t>>& bits)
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
    put_out(d_symbols);
}

void sending_block::restart()
{
    for (sent_stream& stream : d_streams) {
        // A stream that was cut short has lost bytes; a skipped number tells the
        // receiver.
        const bool was_cut_short = stream.sequence > 0 && !stream.has_sent_end;
        stream = { stream.format,
                   stream.messages,
                   was_cut_short ? stream.sequence + 1 : 0 };
        start_repair(stream);
    }
    d_frames = 0;
}

} // namespace gr::multiuser
