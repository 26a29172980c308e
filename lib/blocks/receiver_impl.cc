// SPDX-License-Identifier: GPL-3.0-or-later

// The receiver block: a decoding_block whose frames stream_outlets turns into bytes.

#include <gnuradio/multiuser/receiver.h>

#include "blocks/support/decoding_block.h"
#include "blocks/support/ports.h"
#include "blocks/support/stream_outlets.h"

namespace gr::multiuser {
namespace {

class receiver_impl : public receiver, public decoding_block
{
public:
    receiver_impl(const link_description& link, size_t index, size_t threads)
        : gr::block("receiver",
                    inputs_for(link.model_without_codes(index)),
                    ports_of<uint8_t>(0, stream_outlets::count(link, index))),
          decoding_block(multiuser_decoder(link, index, threads),
                         link.model_without_codes(index),
                         link.channel.snr_db),
          d_outlets(link, index)
    {
        message_port_register_out(d_pdu_port);
    }

    double snr_db() const override { return assumed_snr_db(); }
    void set_snr_db(double snr_db) override { assume_snr_db(snr_db); }
    std::vector<stream_statistics> statistics() const override
    {
        return d_outlets.statistics();
    }

private:
    void deliver(const decoded_frame& frame, const pmt::pmt_t& status) override
    {
        size_t port = 0;
        for (const auto& outcome : d_outlets.deliver(frame, status)) {
            if (outcome.has_only_damage)
                d_logger->warn(
                    "the first frames of {} are damaged: check the SNR, the order "
                    "of the gain inputs, that nothing delays the samples, and that "
                    "both ends have the same link",
                    statistics()[port].name);
            output(port++).push(outcome.bytes.data(), outcome.bytes.size());
            if (outcome.packet)
                message_port_pub(d_pdu_port, outcome.packet);
            publish_status(outcome.status);
        }
    }

    const pmt::pmt_t d_pdu_port = pmt::mp("pdus");
    stream_outlets d_outlets;
};

} // namespace

receiver::sptr
receiver::make(const link_description& link, const std::string& name, size_t threads)
{
    return gnuradio::make_block_sptr<receiver_impl>(
        link, link.receiver_index(name), threads);
}

} // namespace gr::multiuser
