// SPDX-License-Identifier: GPL-3.0-or-later

// Implements stream_outlets, with a frame_format and a stream_reassembler per byte
// stream.

#include "blocks/support/stream_outlets.h"

#include "blocks/support/ports.h"
#include "model/names.h"

namespace gr::multiuser {

stream_outlets::stream_outlets(const link_description& link, size_t receiver)
    : d_link(link),
      d_receiver(receiver)
{
    const auto& wants = link.receivers[receiver].wants;
    const auto streams = link.streams();
    for (size_t s = 0; s < streams.size(); s++) {
        if (!streams[s].is_wanted_by(receiver))
            continue;
        const frame_format format(link, s, streams[s]);
        d_streams.push_back({ format,
                              stream_reassembler(streams[s].name, format.capacity()),
                              place_in(wants, streams[s].messages.front()),
                              streams[s].transmitter });
    }
}

size_t stream_outlets::count(const link_description& link, size_t receiver)
{
    const auto streams = link.streams();
    return std::count_if(streams.begin(), streams.end(), [&](const stream_spec& stream) {
        return stream.is_wanted_by(receiver);
    });
}

void stream_outlets::expect_another()
{
    const std::lock_guard lock(d_mutex);
    for (wanted_stream& stream : d_streams)
        stream.reassembler.expect_another();
}

std::vector<stream_statistics> stream_outlets::statistics() const
{
    const std::lock_guard lock(d_mutex);
    std::vector<stream_statistics> all;
    all.reserve(d_streams.size());
    for (const wanted_stream& stream : d_streams)
        all.push_back(stream.reassembler.statistics());
    return all;
}

std::vector<stream_outlets::outcome> stream_outlets::deliver(const decoded_frame& frame,
                                                             const pmt::pmt_t& status,
                                                             bool includes_silent)
{
    const std::string names = d_link.name_signals(d_receiver, frame.chosen);
    const pmt::pmt_t shared = with(status, "decodes", pmt::mp(names));
    const std::lock_guard lock(d_mutex);
    std::vector<outcome> outcomes;
    for (wanted_stream& stream : d_streams) {
        if (!includes_silent && frame.messages[stream.first_message].silent)
            continue;
        pmt::pmt_t own =
            with(shared, "stream", pmt::mp(stream.reassembler.statistics().name));
        own = with(
            own, "transmitter", pmt::mp(d_link.transmitters[stream.transmitter].name));
        outcomes.push_back(deliver(stream, frame, own));
        outcomes.back().transmitter = stream.transmitter;
        outcomes.back().stream = &stream - d_streams.data();
    }
    return outcomes;
}

stream_outlets::outcome stream_outlets::deliver(wanted_stream& stream,
                                                const decoded_frame& frame,
                                                pmt::pmt_t status) const
{
    if (frame.messages[stream.first_message].silent)
        return { {}, with(status, "state", pmt::mp("silent")), {}, false };

    const std::vector<uint8_t> bits = stream.format.gather([&](size_t m) -> auto& {
        return frame.messages[place_in(d_link.receivers[d_receiver].wants, m)].bits;
    });
    // The CRC has the last word: wrong parity bits may leave the information intact.
    auto content = stream.format.unpack(bits);
    if (!content) {
        constexpr uint64_t patience = 3;
        stream.reassembler.note_damaged();
        const stream_statistics& so_far = stream.reassembler.statistics();
        return { {},
                 with(status, "state", pmt::mp("damaged")),
                 {},
                 so_far.frames == patience && so_far.damaged == patience };
    }

    const frame_role role = content->role;
    if (content->run)
        status = with(status, "run", pmt::from_long(*content->run));
    auto delivered = stream.reassembler.accept(std::move(*content));
    const char* const state = delivered.is_repeat          ? "repeat"
                              : role == frame_role::repair ? "repair"
                                                           : "good";
    status = with(status, "state", pmt::mp(state));
    status =
        with(status, "sequence", pmt::from_long(static_cast<long>(delivered.sequence)));
    status = with(status, "bytes", pmt::from_uint64(delivered.frame_bytes));
    status = with(status, "lost", pmt::from_uint64(delivered.lost));
    const auto& packet = delivered.packet;
    return { std::move(delivered.bytes),
             status,
             packet ? pmt::cons(status, pmt::init_u8vector(packet->size(), *packet))
                    : nullptr,
             false };
}

std::vector<std::vector<uint8_t>> stream_outlets::flush()
{
    const std::lock_guard lock(d_mutex);
    std::vector<std::vector<uint8_t>> held;
    held.reserve(d_streams.size());
    for (wanted_stream& stream : d_streams)
        held.push_back(stream.reassembler.flush());
    return held;
}

bool stream_outlets::have_ended() const
{
    const std::lock_guard lock(d_mutex);
    return std::all_of(
        d_streams.begin(), d_streams.end(), [](const wanted_stream& stream) {
            return stream.reassembler.has_finished();
        });
}

} // namespace gr::multiuser
