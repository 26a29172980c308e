// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/decoding_block.h"

#include <gnuradio/multiuser/channel_model.h>

#include "blocks/ports.h"

namespace gr::multiuser {

decoding_block::decoding_block(multiuser_decoder decoder, double snr_db)
    : frame_block(2 * decoder.length()),
      d_decoder(std::move(decoder))
{
    assume_snr_db(snr_db);
    message_port_register_out(d_status_port);
}

void decoding_block::assume_snr_db(double snr_db)
{
    check_snr_db(snr_db);
    d_snr_db = snr_db;
}

void decoding_block::restart()
{
    d_decoder.flush();
    while (d_decoder.pop())
        d_snrs_in_flight.pop_front();
}

void decoding_block::follow_snr_tags()
{
    for (const tag_t& tag : input(0).tags()) {
        if (tag.offset >= d_decoder.length() || !pmt::eq(tag.key, snr_tag_key()))
            continue;
        const bool is_number = pmt::is_real(tag.value) || pmt::is_integer(tag.value);
        if (is_number && std::abs(pmt::to_double(tag.value)) <= max_db)
            d_snr_db = pmt::to_double(tag.value);
        else
            d_logger->warn("ignoring the snr_db tag {}, which is no SNR",
                           pmt::write_string(tag.value));
    }
}

bool decoding_block::push_frame()
{
    const size_t length = d_decoder.length();
    for (size_t port = 0; port < inputs(); port++)
        if (input(port).empty() || !is_ready(port, length))
            return false;

    follow_snr_tags();
    const double snr_db = d_snrs_in_flight.emplace_back(d_snr_db);
    // Where a stream breaks off within a frame, zeros make the rest an erasure.
    for (size_t port = 0; port < inputs(); port++)
        input(port).pad_to(length);
    observation frame{ input(0).front<sample>(), {}, noise_variance_at(snr_db) };
    for (size_t port = 1; port < inputs(); port++)
        frame.gains.push_back(input(port).front<sample>());
    d_decoder.push(frame);
    for (size_t port = 0; port < inputs(); port++)
        input(port).drop(length);
    return true;
}

bool decoding_block::step()
{
    if (!push_frame()) {
        if (d_snrs_in_flight.empty())
            return false;
        d_decoder.flush(); // rather than wait for a batch that may never fill
    }
    for (; const auto frame = d_decoder.pop(); d_snrs_in_flight.pop_front()) {
        pmt::pmt_t status = pmt::make_dict();
        status = pmt::dict_add(status, pmt::mp("frame"), pmt::from_uint64(d_frames++));
        status =
            pmt::dict_add(status, pmt::mp("decoded"), pmt::from_bool(frame->decoded));
        status = pmt::dict_add(
            status, pmt::mp("iterations"), pmt::from_long(frame->iterations));
        status = pmt::dict_add(
            status, snr_tag_key(), pmt::from_double(d_snrs_in_flight.front()));
        status =
            pmt::dict_add(status, pmt::mp("widened"), pmt::from_bool(frame->widened));
        deliver(*frame, status);
    }
    return true;
}

} // namespace gr::multiuser
