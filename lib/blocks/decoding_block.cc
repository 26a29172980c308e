// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/decoding_block.h"

#include <gnuradio/multiuser/channel_model.h>

#include "blocks/ports.h"

namespace gr::multiuser {

decoding_block::decoding_block(multiuser_decoder decoder,
                               const receiver_model& model,
                               double snr_db)
    : frame_block(2 * decoder.length()),
      d_decoder(std::move(decoder)),
      d_flip(model.discrete ? std::optional(model.discrete->flip) : std::nullopt)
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
        d_in_flight.pop_front();
}

std::optional<double>
decoding_block::value_of(const tag_t& tag, double least, double most) const
{
    if (pmt::is_real(tag.value) || pmt::is_integer(tag.value))
        if (const double value = pmt::to_double(tag.value);
            value >= least && value <= most)
            return value;
    d_logger->warn("ignoring the {} tag {}, which is no number from {} to {}",
                   pmt::write_string(tag.key),
                   pmt::write_string(tag.value),
                   least,
                   most);
    return std::nullopt;
}

void decoding_block::follow_tags()
{
    for (const tag_t& tag : input(0).tags()) {
        if (tag.offset >= d_decoder.length())
            continue;
        if (pmt::eq(tag.key, snr_tag_key()))
            d_snr_db = value_of(tag, -max_db, max_db).value_or(d_snr_db);
        if (d_flip && pmt::eq(tag.key, flip_tag_key())) {
            d_flip = value_of(tag, 0, 0.5).value_or(*d_flip);
            d_snr_db = 0; // the channel has scaled it already
        }
    }
}

bool decoding_block::push_frame()
{
    const size_t length = d_decoder.length();
    for (size_t port = 0; port < inputs(); port++)
        if (input(port).empty() || !is_ready(port, length))
            return false;

    follow_tags();
    const double snr_db = d_snr_db;
    pmt::pmt_t& status = d_in_flight.emplace_back(
        with(pmt::make_dict(), "snr_db", pmt::from_double(snr_db)));
    // Where a stream breaks off within a frame, the rest is an erasure.
    std::vector<sample> symbols;
    if (d_flip) {
        const auto* bytes = input(0).front<uint8_t>();
        symbols.assign(bytes, bytes + std::min(input(0).size(), length));
        symbols.resize(length, NAN);
        status = with(status, "flip", pmt::from_double(*d_flip));
    }
    for (size_t port = 0; port < inputs(); port++)
        input(port).pad_to(length);
    observation frame{ d_flip ? symbols.data() : input(0).front<sample>(),
                       {},
                       noise_variance_at(snr_db),
                       d_flip };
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
        if (d_in_flight.empty())
            return false;
        d_decoder.flush(); // rather than wait for a batch that may never fill
    }
    for (; const auto frame = d_decoder.pop(); d_in_flight.pop_front()) {
        pmt::pmt_t status =
            with(d_in_flight.front(), "frame", pmt::from_uint64(d_frames++));
        status = with(status, "decoded", pmt::from_bool(frame->decoded));
        status = with(status, "iterations", pmt::from_long(frame->iterations));
        deliver(*frame, with(status, "widened", pmt::from_bool(frame->widened)));
    }
    return true;
}

} // namespace gr::multiuser
