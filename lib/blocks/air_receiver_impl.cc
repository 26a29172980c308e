// SPDX-License-Identifier: GPL-3.0-or-later

// The air_receiver block: it feeds samples to an air_decoder, and turns the decoded
// bursts into bytes, PDUs and status messages.

#include <gnuradio/multiuser/air_receiver.h>

#include "air/air_decoder.h"
#include "blocks/support/frame_block.h"
#include "blocks/support/ports.h"
#include "blocks/support/stream_outlets.h"
#include "model/names.h"

namespace gr::multiuser {
namespace {

constexpr size_t backlog = 1 << 15;

//! The most samples in a PDU of the residual, which fit the usual stream buffers.
constexpr size_t residual_piece = 2048;

//! With more streams, those that are silent in a burst get no status. It would cost more
//! than the burst's decoding.
constexpr size_t most_silent_streams = 16;

pmt::pmt_t by_antenna(const std::vector<arrival>& arrivals, double arrival::*field)
{
    std::vector<double> values;
    values.reserve(arrivals.size());
    for (const arrival& one : arrivals)
        values.push_back(one.is_present ? one.*field : NAN);
    return pmt::init_f64vector(values.size(), values);
}

pmt::pmt_t status_of(const decoded_burst& burst, uint64_t frame)
{
    double snr = 1e-20;
    for (const arrival& one : burst.arrivals)
        snr += one.is_present ? std::pow(10.0, one.snr_db / 10) : 0;
    pmt::pmt_t status =
        with(pmt::make_dict(), "snr_db", pmt::from_double(10 * std::log10(snr)));
    status = with(status, "sample", pmt::from_long(burst.start));
    status = with(status, "snrs_db", by_antenna(burst.arrivals, &arrival::snr_db));
    status = with(status, "offsets", by_antenna(burst.arrivals, &arrival::offset));
    status = with(status, "delays", by_antenna(burst.arrivals, &arrival::delay));
    return with_outcome(status, frame, burst.frame);
}

class air_receiver_impl : public air_receiver, public frame_block
{
public:
    air_receiver_impl(const link_description& link,
                      size_t index,
                      bool stops_at_end,
                      size_t threads)
        : gr::block("air_receiver",
                    ports_of<sample>(link.channel.antennas_at(index)),
                    ports_of<uint8_t>(0, stream_outlets::count(link, index))),
          frame_block(backlog),
          d_link(link),
          d_index(index),
          d_stops_at_end(stops_at_end),
          d_threads(threads),
          d_decoder(std::make_unique<air_decoder>(link, index, threads)),
          d_outlets(link, index),
          d_air(d_decoder->statistics())
    {
        message_port_register_out(d_status_port);
        message_port_register_out(d_pdu_port);
        message_port_register_out(d_residual_port);
    }

    std::vector<stream_statistics> statistics() const override
    {
        return d_outlets.statistics();
    }

    air_statistics air() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_air;
    }

    std::vector<std::vector<uint8_t>> take_held_bytes() override
    {
        put_out_held_bytes();
        std::vector<std::vector<uint8_t>> held(d_outlets.size());
        for (size_t port = 0; port < held.size(); port++)
            held[port] = take_unread_bytes(port);
        return held;
    }

private:
    bool step() override
    {
        if (has_all())
            return false;
        // Samples wait here while the decoder has enough. The input's end must not.
        const bool is_welcome = d_decoder->has_room() || waiting_items() == 0;
        const bool has_taken = is_welcome && take_samples();
        // While samples flow, fetching more is better than waiting for other threads.
        const std::optional<decoded_burst> burst = d_decoder->pop(!has_taken);
        {
            const std::lock_guard lock(d_mutex);
            d_air = d_decoder->statistics();
        }
        if (burst)
            deliver(*burst);
        publish_residual();
        return burst || has_taken || waiting_items() > 0 ||
               (all_ended() && put_out_held_bytes());
    }

    //! An input that ends before the others goes on as silence. Returns whether there
    //! were any samples.
    bool take_samples()
    {
        const size_t count = waiting_items();
        std::vector<const sample*> samples;
        for (size_t port = 0; port < inputs(); port++) {
            input(port).pad_to(count);
            samples.push_back(input(port).front<sample>());
        }
        d_decoder->push(samples, count);
        for (size_t port = 0; port < inputs(); port++)
            input(port).drop(count);
        if (all_ended())
            d_decoder->finish();
        return count > 0;
    }

    bool has_all() const { return d_stops_at_end && d_outlets.have_ended(); }

    //! Returns whether there were any.
    bool put_out_held_bytes()
    {
        size_t port = 0;
        size_t count = 0;
        for (const std::vector<uint8_t>& bytes : d_outlets.flush()) {
            output(port++).push(bytes.data(), bytes.size());
            count += bytes.size();
        }
        return count > 0;
    }

    bool is_exhausted() const override { return all_ended() || has_all(); }

    void restart() override
    {
        if (has_all())
            d_outlets.expect_another();
        if (!d_decoder->is_unused())
            d_decoder = std::make_unique<air_decoder>(d_link, d_index, d_threads);
        if (!pmt::is_null(message_subscribers(d_residual_port)))
            d_decoder->keep_residual();
    }

    void publish_residual()
    {
        const std::vector<sample> samples = d_decoder->take_residual();
        for (size_t first = 0; first < samples.size(); first += residual_piece) {
            const size_t count = std::min(residual_piece, samples.size() - first);
            message_port_pub(
                d_residual_port,
                pmt::cons(pmt::make_dict(), pmt::init_c32vector(count, &samples[first])));
        }
    }

    void deliver(const decoded_burst& burst)
    {
        const bool tells_of_silence = d_outlets.size() <= most_silent_streams &&
                                      !pmt::is_null(message_subscribers(d_status_port));
        for (const auto& outcome : d_outlets.deliver(
                 burst.frame, status_of(burst, d_frames++), tells_of_silence)) {
            if (outcome.has_only_damage)
                d_logger->warn("the first frames of {} are damaged: check the SNR, and "
                               "that both ends have the same link",
                               statistics()[outcome.stream].name);
            output(outcome.stream).push(outcome.bytes.data(), outcome.bytes.size());
            if (outcome.packet)
                message_port_pub(d_pdu_port, outcome.packet);
            if (!contains(burst.reported_apart, outcome.transmitter))
                message_port_pub(d_status_port, outcome.status);
        }
    }

    const pmt::pmt_t d_status_port = pmt::mp("status");
    const pmt::pmt_t d_pdu_port = pmt::mp("pdus");
    const pmt::pmt_t d_residual_port = pmt::mp("residual");
    link_description d_link;
    size_t d_index;
    bool d_stops_at_end;
    size_t d_threads;
    std::unique_ptr<air_decoder> d_decoder;
    stream_outlets d_outlets;
    uint64_t d_frames = 0;
    air_statistics d_air;
    mutable std::mutex d_mutex;
};

} // namespace

air_receiver::sptr air_receiver::make(const link_description& link,
                                      const std::string& name,
                                      bool stops_at_end,
                                      size_t threads)
{
    return gnuradio::make_block_sptr<air_receiver_impl>(
        link, link.receiver_index(name), stops_at_end, threads);
}

} // namespace gr::multiuser
