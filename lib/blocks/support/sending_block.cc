// SPDX-License-Identifier: GPL-3.0-or-later

// Implements sending_block: where the input is cut into frames and packets, and
// when empty frames are sent.

#include "blocks/support/sending_block.h"

#include <gnuradio/multiuser/transmit_chain.h>

#include "base/errors.h"
#include "blocks/support/ports.h"

#include <random>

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
      d_length_key(pmt::mp(length_tag_key)),
      d_symbols(link.channel.antennas_of(index), std::vector<sample>(link.length))
{
    if (repair_percent != 0 && d_sends_packets)
        refuse("repair frames go with byte streams, not with packets");
    for (const size_t s : streams_of(link, index)) {
        const frame_format format(link, s);
        d_streams.push_back({ format, { format.capacity(), repair_percent } });
    }
}

void sending_block::set_run_id(std::optional<uint64_t> number)
{
    if (number && *number >= run_numbers)
        refuse("a run's number is 0 to {}, not {}", run_numbers - 1, *number);
    d_next_run = number ? static_cast<int64_t>(*number) : at_random;
}

uint32_t sending_block::next_run()
{
    return (d_next_run == at_random ? std::random_device()() : d_next_run++) %
           run_numbers;
}

uint64_t sending_block::frames_for(size_t port, uint64_t bytes) const
{
    return d_streams.at(port).framer.frames_for(bytes);
}

std::vector<size_t> sending_block::frame_bytes() const
{
    std::vector<size_t> bytes;
    bytes.reserve(d_streams.size());
    for (const sent_stream& stream : d_streams)
        bytes.push_back(stream.framer.capacity());
    return bytes;
}

sending_block::cut sending_block::next_cut(size_t port) const
{
    cut next{ d_streams[port].framer.capacity(), d_streams[port].packet_bytes_left };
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

//! Whether the stream has a frame to send that is more than padding.
bool sending_block::has_news(size_t port) const
{
    const stream_framer& framer = d_streams[port].framer;
    return framer.has_frame() || (is_ready(port, next_cut(port).bytes) &&
                                  !(framer.has_ended() && input(port).empty()));
}

bool sending_block::step()
{
    // Byte streams wait for each other; a packet goes with empty frames beside it.
    bool any_news = false;
    for (size_t port = 0; port < inputs(); port++) {
        if (has_news(port))
            any_news = true;
        else if (!d_sends_packets && !has_ended(port))
            return false;
    }
    const bool pads =
        all_ended() ? d_frames < d_min_frames : d_sends_packets && d_fills_pauses;
    if (!any_news && !pads)
        return false;

    std::vector<frame_content> frames;
    bool is_last = ++d_frames >= d_min_frames;
    for (size_t port = 0; port < inputs(); port++) {
        stream_framer& framer = d_streams[port].framer;
        if (!framer.has_frame() && has_news(port))
            frame_next_piece(port);
        frames.push_back(framer.pop());
        is_last = is_last && framer.has_ended() && !framer.has_frame();
    }
    std::vector<std::vector<uint8_t>> bits(inputs());
    for (size_t port = 0; port < inputs(); port++) {
        frames[port].is_last = is_last;
        bits[port] = d_streams[port].format.pack(frames[port]);
    }
    send(bits);
    return true;
}

void sending_block::frame_next_piece(size_t port)
{
    sent_stream& stream = d_streams[port];
    if (stream.framer.has_ended()) // by a last packet, and yet more has come
        stream.framer.start(next_run());
    const auto [bytes, packet_bytes_left] = next_cut(port);
    frame_content piece;
    piece.starts_packet = packet_bytes_left > 0 && stream.packet_bytes_left == 0;
    if (const auto& tags = input(port).tags(); piece.starts_packet)
        stream.is_in_last_packet =
            std::any_of(tags.begin(), tags.end(), [](const tag_t& tag) {
                return tag.offset == 0 && pmt::eq(tag.key, pmt::mp(last_packet_key));
            });

    piece.payload.resize(std::min(bytes, input(port).size()));
    input(port).pop(piece.payload.data(), piece.payload.size());
    if (packet_bytes_left > 0) {
        stream.packet_bytes_left = packet_bytes_left - piece.payload.size();
        piece.ends_packet = stream.packet_bytes_left == 0;
    }
    piece.ends_stream =
        piece.payload.size() < bytes || (piece.ends_packet && stream.is_in_last_packet);
    stream.framer.push(std::move(piece));
}

//! \param bits by stream
void sending_block::send(const std::vector<std::vector<uint8_t>>& bits)
{
    std::vector<std::vector<uint8_t>> dealt(d_link.messages.size());
    std::vector<const uint8_t*> information(dealt.size());
    for (const size_t m : d_link.transmitters[d_index].messages) {
        dealt[m].resize(d_link.messages[m].code.get()->k());
        information[m] = dealt[m].data();
    }
    for (size_t port = 0; port < bits.size(); port++)
        d_streams[port].format.deal_out(bits[port], dealt);
    std::vector<sample*> antennas;
    for (std::vector<sample>& symbols : d_symbols)
        antennas.push_back(symbols.data());
    send_frame(d_link, d_index, information, antennas);
    put_out(d_symbols);
}

void sending_block::restart()
{
    const uint32_t run = next_run();
    for (sent_stream& stream : d_streams) {
        stream.framer.start(run);
        stream.packet_bytes_left = 0;
    }
    d_frames = 0;
}

} // namespace gr::multiuser
