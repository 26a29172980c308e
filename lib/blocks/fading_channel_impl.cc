// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/fading_channel.h>

#include "base/errors.h"
#include "blocks/frame_block.h"
#include "blocks/ports.h"

#include <atomic>

namespace gr::multiuser {
namespace {

//! Output buffers long enough for a decoder to find a batch of frames waiting.
constexpr long buffered_samples = 1 << 17;

class channel_impl : public channel, public frame_block
{
public:
    channel_impl(const std::string& name,
                 const channel_model& model,
                 double snr_db,
                 size_t length,
                 uint64_t seed)
        : gr::block(name,
                    ports_of<sample>(model.transmitters()),
                    ports_of<sample>(1, model.receivers() * (1 + model.transmitters()))),
          frame_block(length),
          d_model(model),
          d_length(length),
          d_key{ seed }
    {
        if (length == 0 || length > max_code_length)
            refuse(
                "the frame length must be from 1 to {}, not {}", max_code_length, length);
        channel_impl::set_snr_db(snr_db);
        set_min_output_buffer(buffered_samples);
    }

    double snr_db() const override { return d_snr_db; }

    void set_snr_db(double snr_db) override
    {
        noise_variance_at(snr_db);
        d_snr_db = snr_db;
    }

private:
    bool step() override
    {
        size_t count = 0;
        for (size_t t = 0; t < inputs(); t++) {
            if (!is_ready(t, d_length))
                return false;
            count = std::max(count, std::min(input(t).size(), d_length));
        }
        if (count == 0)
            return false;

        std::vector<const sample*> symbols(inputs());
        for (size_t t = 0; t < inputs(); t++) {
            if (!input(t).empty()) {
                input(t).pad_to(count);
                symbols[t] = input(t).front<sample>();
            }
        }
        propagate(symbols, count);
        for (size_t t = 0; t < inputs(); t++)
            input(t).drop(symbols[t] ? count : 0);
        return true;
    }

    void propagate(const std::vector<const sample*>& symbols, size_t count)
    {
        tag_t snr_tag;
        const double snr_db = d_snr_db;
        snr_tag.key = snr_tag_key();
        snr_tag.value = pmt::from_double(snr_db);
        size_t port = 0;
        for (size_t r = 0; r < d_model.receivers(); r++) {
            d_model.propagate(symbols, count, r, snr_db, d_key, d_received);
            output(port).push_tag(snr_tag);
            output(port++).push(d_received.samples.data(), count);
            for (const auto& gains : d_received.gains)
                output(port++).push(gains.data(), count);
        }
        d_key.frame++;
    }

    channel_model d_model;
    size_t d_length;
    frame_key d_key;
    std::atomic<double> d_snr_db = 0;
    received_frame d_received;
};

} // namespace

fading_channel::sptr
fading_channel::make(const channel_spec& spec, size_t frame_length, uint64_t seed)
{
    return gnuradio::make_block_sptr<channel_impl>(
        "fading_channel", channel_model(spec), spec.snr_db, frame_length, seed);
}

channel::sptr channel::make(const link_description& link, uint64_t seed)
{
    return at_place(link.name, [&] {
        return gnuradio::make_block_sptr<channel_impl>("channel",
                                                       channel_model(link.channel),
                                                       link.channel.snr_db,
                                                       link.length,
                                                       seed);
    });
}

} // namespace gr::multiuser
