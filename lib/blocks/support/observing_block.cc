// SPDX-License-Identifier: GPL-3.0-or-later

// Implements observing_block. It follows the "snr_db" and "flip" tags, and marks missing
// samples as erasures with NaN.

#include "blocks/support/observing_block.h"

#include <gnuradio/multiuser/channel_model.h>

#include "blocks/support/ports.h"

namespace gr::multiuser {
namespace {

//! Each call of a block wakes its neighbours, so frames that wait are taken together.
constexpr size_t batch_samples = 1 << 15;

} // namespace

observing_block::observing_block(size_t length,
                                 const receiver_model& model,
                                 double snr_db)
    : frame_block(std::max(2 * length, batch_samples)),
      d_length(length),
      d_antennas(model.antennas),
      d_flip(model.discrete ? std::optional(model.discrete->flip) : std::nullopt),
      d_most_flips(model.discrete ? most_flips(model.discrete->kind) : 0)
{
    assume_snr_db(snr_db);
    message_port_register_out(d_status_port);
}

void observing_block::assume_snr_db(double snr_db)
{
    check_snr_db(snr_db);
    d_snr_db = snr_db;
}

std::optional<double>
observing_block::value_of(const tag_t& tag, double least, double most) const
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

void observing_block::follow_tags()
{
    for (const tag_t& tag : input(0).tags()) {
        if (tag.offset >= d_length)
            continue;
        if (pmt::eq(tag.key, snr_tag_key()))
            d_snr_db = value_of(tag, -max_db, max_db).value_or(d_snr_db);
        if (d_flip && pmt::eq(tag.key, flip_tag_key())) {
            d_flip = value_of(tag, 0, d_most_flips).value_or(*d_flip);
            d_snr_db = 0; // the channel has scaled it already
        }
    }
}

bool observing_block::observe(const observer& use, bool anyway)
{
    const size_t length = d_length;
    for (size_t port = 0; port < inputs(); port++)
        if (!anyway && (input(port).empty() || !is_ready(port, length)))
            return false;

    follow_tags();
    const double snr_db = d_snr_db;
    pmt::pmt_t status = with(pmt::make_dict(), "snr_db", pmt::from_double(snr_db));
    // A channel use is erased if its sample or any of its gains is missing.
    size_t whole = length;
    for (size_t port = 0; port < inputs(); port++) {
        whole = std::min(whole, input(port).size());
        input(port).pad_to(length);
    }
    std::vector<std::vector<sample>> copies(d_antennas);
    observation frame{ {}, {}, noise_variance_at(snr_db), d_flip };
    for (size_t port = 0; port < d_antennas; port++) {
        const sample* samples = input(port).samples(length, copies[port]);
        if (whole < length) {
            copies[port] = std::vector(samples, samples + whole);
            copies[port].resize(length, NAN);
            samples = copies[port].data();
        }
        frame.samples.push_back(samples);
    }
    if (d_flip)
        status = with(status, "flip", pmt::from_double(*d_flip));
    for (size_t port = d_antennas; port < inputs(); port++)
        frame.gains.push_back(input(port).front<sample>());
    use(frame, status);
    for (size_t port = 0; port < inputs(); port++)
        input(port).drop(length);
    return true;
}

} // namespace gr::multiuser
