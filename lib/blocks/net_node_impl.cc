// SPDX-License-Identifier: GPL-3.0-or-later

// The net_node block: a sink and a source around one net_modem. Each has its own thread,
// so a long decoding delays no burst.

#include <gnuradio/multiuser/net_node.h>

#include "air/burst/upconverter.h"
#include "blocks/support/failure.h"
#include "blocks/support/ports.h"
#include "net/bursts/burst_links.h"

#include <gnuradio/sync_block.h>

#include <atomic>
#include <thread>

namespace gr::multiuser {
namespace {

//! The source looks for a new burst this often.
constexpr std::chrono::microseconds net_tick(1000);

//! After a longer stall, in seconds, the source's clock goes on from where it stopped.
constexpr double most_catching_up = 0.05;

class net_sink : public gr::sync_block
{
public:
    explicit net_sink(std::shared_ptr<net_modem> modem)
        : gr::sync_block("net_receiver", ports_of<sample>(1), ports_of<sample>(0)),
          d_modem(std::move(modem))
    {
        message_port_register_out(d_port);
    }

    std::atomic<uint64_t> samples = 0;

    int work(int count,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& /*outputs*/) override
    try {
        count = std::min(count, 1 << 14); // so that feedback does not wait for a backlog
        for (const net_packet& packet :
             d_modem->receive(static_cast<const sample*>(inputs[0]), count))
            message_port_pub(
                d_port,
                pmt::cons(with(pmt::make_dict(), "ip", pmt::from_bool(packet.is_ip)),
                          pmt::init_u8vector(packet.bytes.size(), packet.bytes.data())));
        samples += count;
        return count;
    } catch (const std::exception& error) {
        report_failure(alias(), *d_logger, error);
        return WORK_DONE;
    }

private:
    const pmt::pmt_t d_port = pmt::mp("pdus");
    std::shared_ptr<net_modem> d_modem;
};

class net_source : public gr::sync_block
{
public:
    net_source(std::shared_ptr<net_modem> modem, const net_output& output)
        : gr::sync_block("net_transmitter", ports_of<sample>(0), ports_of<sample>(1)),
          d_modem(std::move(modem)),
          d_output(output),
          d_upconverter(burst_layout(net::header_link(net::direction::uplink)),
                        output.sample_rate,
                        output.radio_rate.value_or(output.sample_rate),
                        output.shift)
    {
        set_min_output_buffer(0, 1 << 16);
        set_blkd_input_timer_value(
            0); // or the scheduler sleeps after a call without samples
        message_port_register_in(pmt::mp("pdus"));
        set_msg_handler(pmt::mp("pdus"), [this](const pmt::pmt_t& pdu) { send(pdu); });
    }

    std::atomic<uint64_t> samples = 0;

    int work(int room,
             gr_vector_const_void_star& /*inputs*/,
             gr_vector_void_star& outputs) override
    try {
        if (d_given == d_piece.size())
            fetch();
        const size_t count = std::min<size_t>(room, d_piece.size() - d_given);
        std::copy_n(d_piece.data() + d_given, count, static_cast<sample*>(outputs[0]));
        d_given += count;
        if (d_is_burst && d_given == d_piece.size())
            add_item_tag(0, nitems_written(0) + count - 1, pmt::mp("tx_eob"), pmt::PMT_T);
        samples += count;
        return static_cast<int>(count);
    } catch (const std::exception& error) {
        report_failure(alias(), *d_logger, error);
        return WORK_DONE;
    }

private:
    using clock = std::chrono::steady_clock;

    void send(const pmt::pmt_t& pdu)
    {
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)) ||
            pmt::length(pmt::cdr(pdu)) > max_net_packet_bytes) {
            d_logger->warn("dropping a message that is no PDU of up to {} bytes",
                           max_net_packet_bytes);
            return;
        }
        const pmt::pmt_t keys = pmt::car(pdu);
        const bool is_ip = pmt::is_dict(keys) &&
                           pmt::is_true(pmt::dict_ref(keys, pmt::mp("ip"), pmt::PMT_F));
        d_modem->send({ pmt::u8vector_elements(pmt::cdr(pdu)), is_ip });
    }

    int64_t read_clock()
    {
        const clock::time_point now = clock::now();
        const std::chrono::duration<double> passed =
            now - std::exchange(d_last_reading, now);
        // A sink may take as long over a piece as the piece lasts.
        const double piece_time = static_cast<double>(d_piece.size()) /
                                  d_output.radio_rate.value_or(d_output.sample_rate);
        d_seconds += std::min(passed.count(), piece_time + most_catching_up);
        return std::llround(d_seconds * d_output.sample_rate);
    }

    //! Takes the next burst whole. Without one, it takes the zeros that are due, or
    //! waits.
    void fetch()
    {
        const int64_t now = read_clock();
        d_piece = d_modem->transmit(now);
        d_given = 0;
        d_is_burst = !d_piece.empty();
        if (d_is_burst) {
            d_filled_until += static_cast<int64_t>(d_piece.size());
            d_piece = d_upconverter.apply(std::move(d_piece));
            add_item_tag(0, nitems_written(0), pmt::mp("tx_sob"), pmt::PMT_T);
            if (!d_output.length_tag_key.empty())
                add_item_tag(0,
                             nitems_written(0),
                             pmt::mp(d_output.length_tag_key),
                             pmt::from_long(static_cast<long>(d_piece.size())));
            return;
        }
        std::this_thread::sleep_for(net_tick);
        if (d_output.is_continuous && now > d_filled_until)
            d_piece.resize(
                d_upconverter.scaled(now - std::exchange(d_filled_until, now)));
    }

    std::shared_ptr<net_modem> d_modem;
    net_output d_output;
    upconverter d_upconverter;
    clock::time_point d_last_reading = clock::now();
    double d_seconds = 0;
    int64_t d_filled_until = 0;  //!< by bursts and zeros, on that clock
    std::vector<sample> d_piece; //!< a burst or zeros
    size_t d_given = 0;          //!< of that piece
    bool d_is_burst = false;
};

class net_node_impl : public net_node
{
public:
    net_node_impl(const net_settings& settings, const net_output& output)
        : gr::hier_block2("net_node", ports_of<sample>(1), ports_of<sample>(1)),
          d_modem(std::make_shared<net_modem>(settings)),
          d_sink(gnuradio::make_block_sptr<net_sink>(d_modem)),
          d_source(gnuradio::make_block_sptr<net_source>(d_modem, output))
    {
        const pmt::pmt_t port = pmt::mp("pdus");
        message_port_register_hier_in(port);
        message_port_register_hier_out(port);
        connect(self(), 0, d_sink, 0);
        connect(d_source, 0, self(), 0);
        msg_connect(self(), port, d_source, port);
        msg_connect(d_sink, port, self(), port);
    }

    net_modem& modem() override { return *d_modem; }
    uint64_t samples_in() const override { return d_sink->samples; }
    uint64_t samples_out() const override { return d_source->samples; }

private:
    std::shared_ptr<net_modem> d_modem;
    std::shared_ptr<net_sink> d_sink;
    std::shared_ptr<net_source> d_source;
};

} // namespace

net_node::sptr net_node::make(const net_settings& settings, const net_output& output)
{
    if (!(output.sample_rate > 0 && output.sample_rate < 1e12))
        refuse("a sample rate is above 0, not {}", output.sample_rate);
    return gnuradio::make_block_sptr<net_node_impl>(settings, output);
}

} // namespace gr::multiuser
