// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/receiver.h>

#include "air/stream_reassembler.h"
#include "blocks/decoding_block.h"
#include "blocks/ports.h"
#include "link/names.h"

#include <mutex>

namespace gr::multiuser {
namespace {

struct wanted_stream {
    frame_format format;
    stream_reassembler reassembler;
    std::vector<size_t> messages; //!< numbered among the wanted ones
};

std::vector<wanted_stream> streams_wanted_by(const link_description& link, size_t index)
{
    const auto& wants = link.receivers[index].wants;
    const auto streams = link.streams();
    std::vector<wanted_stream> wanted;
    for (size_t s = 0; s < streams.size(); s++) {
        if (!contains(wants, streams[s].messages.front()))
            continue;
        wanted.push_back(
            { frame_format(link, s), stream_reassembler(streams[s].name), {} });
        for (const size_t m : streams[s].messages)
            wanted.back().messages.push_back(std::find(wants.begin(), wants.end(), m) -
                                             wants.begin());
    }
    return wanted;
}

class receiver_impl : public receiver, public decoding_block
{
public:
    receiver_impl(const link_description& link,
                  size_t index,
                  std::vector<wanted_stream> streams)
        : gr::block("receiver",
                    inputs_for(link.model_without_codes(index)),
                    ports_of<uint8_t>(0, streams.size())),
          decoding_block(multiuser_decoder(link, index),
                         link.model_without_codes(index),
                         link.channel.snr_db),
          d_link(link),
          d_index(index),
          d_streams(std::move(streams))
    {
        message_port_register_out(d_pdu_port);
    }

    double snr_db() const override { return assumed_snr_db(); }
    void set_snr_db(double snr_db) override { assume_snr_db(snr_db); }

    std::vector<stream_statistics> statistics() const override
    {
        const std::lock_guard lock(d_statistics_mutex);
        std::vector<stream_statistics> all;
        all.reserve(d_streams.size());
        for (const wanted_stream& stream : d_streams)
            all.push_back(stream.reassembler.statistics());
        return all;
    }

private:
    void deliver(const decoded_frame& frame, const pmt::pmt_t& bare_status) override
    {
        const pmt::pmt_t status = with(
            bare_status, "decodes", pmt::mp(d_link.name_signals(d_index, frame.chosen)));
        const std::lock_guard lock(d_statistics_mutex);
        for (size_t port = 0; port < d_streams.size(); port++) {
            const pmt::pmt_t name =
                pmt::mp(d_streams[port].reassembler.statistics().name);
            publish_status(deliver_stream(port, frame, with(status, "stream", name)));
        }
    }

    void warn_if_nothing_arrives(const stream_statistics& stream)
    {
        constexpr uint64_t patience = 3;
        if (stream.frames == patience && stream.damaged == patience)
            d_logger->warn(
                "the first {} frames of {} are damaged: check the SNR, the order of the "
                "gain inputs, "
                "that nothing delays the samples, and that both ends have the same link",
                patience,
                stream.name);
    }

    //! Returns the status, completed.
    pmt::pmt_t deliver_stream(size_t port, const decoded_frame& frame, pmt::pmt_t status)
    {
        wanted_stream& stream = d_streams[port];
        if (frame.messages[stream.messages.front()].silent)
            return with(status, "state", pmt::mp("silent"));

        std::vector<uint8_t> bits;
        for (const size_t m : stream.messages)
            bits.insert(
                bits.end(), frame.messages[m].bits.begin(), frame.messages[m].bits.end());
        // The CRC has the last word: wrong parity bits may leave the information intact.
        const auto content = stream.format.unpack(bits);
        if (!content) {
            stream.reassembler.note_damaged();
            warn_if_nothing_arrives(stream.reassembler.statistics());
            return with(status, "state", pmt::mp("damaged"));
        }

        const auto [lost, packet] = stream.reassembler.accept(*content);
        output(port).push(content->payload.data(), content->payload.size());
        status = with(status, "state", pmt::mp("good"));
        status = with(status, "sequence", pmt::from_long(content->sequence));
        status = with(status, "bytes", pmt::from_uint64(content->payload.size()));
        status = with(status, "lost", pmt::from_uint64(lost));
        if (packet)
            message_port_pub(
                d_pdu_port,
                pmt::cons(status, pmt::init_u8vector(packet->size(), *packet)));
        return status;
    }

    const pmt::pmt_t d_pdu_port = pmt::mp("pdus");
    link_description d_link;
    size_t d_index;
    std::vector<wanted_stream> d_streams;
    mutable std::mutex d_statistics_mutex;
};

} // namespace

receiver::sptr receiver::make(const link_description& link, const std::string& name)
{
    const size_t index = link.receiver_index(name);
    return gnuradio::make_block_sptr<receiver_impl>(
        link, index, streams_wanted_by(link, index));
}

} // namespace gr::multiuser
