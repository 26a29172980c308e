// SPDX-License-Identifier: GPL-3.0-or-later

// The fading_channel, discrete_channel and channel blocks. One class serves all three,
// and passes its inputs through a channel_model.

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/discrete_channel.h>

#include "base/errors.h"
#include "blocks/support/frame_block.h"
#include "blocks/support/ports.h"

#include <atomic>
#include <mutex>

namespace gr::multiuser {
namespace {

//! Output buffers long enough for a decoder to find a batch of frames waiting.
constexpr long buffered_samples = 1 << 17;

//! Frames pass in pieces. Waiting for a whole one would stall any sink that shows the
//! channel's input beside its output.
constexpr size_t piece_length = 1024;

class channel_impl : public discrete_channel, public frame_block
{
public:
    channel_impl(const std::string& name,
                 const channel_spec& spec,
                 const channel_model& model,
                 double snr_db,
                 size_t length,
                 uint64_t seed)
        : gr::block(name,
                    signal_ports(spec, model.transmitters(), model.transmitters()),
                    signal_ports(spec,
                                 1,
                                 model.receive_antennas() *
                                     (spec.discrete ? 1 : 1 + model.transmitters()))),
          frame_block(piece_length),
          d_model(model),
          d_next_model(model),
          d_length(length),
          d_seed(seed),
          d_is_on(model.transmitters())
    {
        if (length == 0 || length > max_frame_length)
            refuse("the frame length must be from 1 to {}, not {}",
                   max_frame_length,
                   length);
        channel_impl::set_snr_db(snr_db);
        for (int port = 0; port < output_signature()->max_streams(); port++)
            set_min_output_buffer(port, buffered_samples);
    }

    double snr_db() const override { return d_snr_db; }

    void set_snr_db(double snr_db) override
    {
        check_snr_db(snr_db);
        d_snr_db = snr_db;
    }

    double flip(size_t receiver) const override
    {
        const std::lock_guard lock(d_mutex);
        return d_next_model.flip(receiver);
    }

    void set_flip(size_t receiver, double flip) override
    {
        const std::lock_guard lock(d_mutex);
        d_next_model.set_flip(receiver, flip);
    }

private:
    bool step() override
    {
        bool moved = false;
        while (pass_piece())
            moved = true;
        return moved;
    }

    bool pass_piece()
    {
        const size_t wanted = std::min(piece_length, d_length - d_position);
        size_t count = 0;
        for (size_t t = 0; t < inputs(); t++) {
            if (!is_ready(t, wanted))
                return false;
            count = std::max(count, std::min(input(t).size(), wanted));
        }
        if (count == 0)
            return false;
        if (d_position == 0)
            begin_frame();

        std::vector<const sample*> symbols(inputs());
        std::vector<std::vector<sample>> widened(inputs());
        for (size_t t = 0; t < inputs(); t++) {
            input(t).pad_to(count);
            if (d_is_on[t])
                symbols[t] = input(t).samples(count, widened[t]);
        }
        propagate(symbols, count);
        for (size_t t = 0; t < inputs(); t++)
            input(t).drop(count);
        d_position = (d_position + count) % d_length;
        d_frame += d_position == 0 ? 1 : 0;
        return true;
    }

    void begin_frame()
    {
        for (size_t t = 0; t < inputs(); t++)
            d_is_on[t] = !input(t).empty();
        d_frame_snr_db = d_snr_db;
        tag_t tag;
        tag.key = snr_tag_key();
        tag.value = pmt::from_double(d_frame_snr_db);
        for (size_t r = 0, port = 0; r < d_model.receivers(); r++) {
            if (d_model.is_discrete()) {
                d_model.set_flip(r, flip(r));
                tag.key = flip_tag_key();
                tag.value = pmt::from_double(d_model.flip_at(r, d_frame_snr_db));
            }
            for (size_t a = 0; a < d_model.antennas_at(r); a++)
                output(port++).push_tag(tag);
        }
    }

    void propagate(const std::vector<const sample*>& symbols, size_t count)
    {
        const frame_key key{ d_seed, 0, d_frame };
        size_t sample_port = 0;
        size_t gain_port = d_model.receive_antennas();
        for (size_t r = 0; r < d_model.receivers(); r++) {
            d_model.propagate(symbols,
                              count,
                              r,
                              d_frame_snr_db,
                              key,
                              d_received,
                              { d_position, d_length });
            for (const auto& samples : d_received.samples)
                output(sample_port++).push_samples(samples);
            for (const auto& gains : d_received.gains)
                output(gain_port++).push(gains.data(), count);
        }
    }

    void restart() override
    {
        d_frame += d_position > 0 ? 1 : 0;
        d_position = 0;
    }

    channel_model d_model;
    channel_model d_next_model; //!< with the flips for the next frame
    mutable std::mutex d_mutex;
    size_t d_length;
    uint64_t d_seed;
    std::atomic<double> d_snr_db = 0;
    uint64_t d_frame = 0;
    size_t d_position = 0; //!< in the frame, for which the next two hold
    double d_frame_snr_db = 0;
    std::vector<bool> d_is_on;
    received_frame d_received;
};

} // namespace

fading_channel::sptr
fading_channel::make(const channel_spec& spec, size_t frame_length, uint64_t seed)
{
    return gnuradio::make_block_sptr<channel_impl>(
        "fading_channel", spec, channel_model(spec), spec.snr_db, frame_length, seed);
}

discrete_channel::sptr
discrete_channel::make(const discrete_spec& spec, size_t frame_length, uint64_t seed)
{
    const channel_spec tables = channel_spec::for_tables(spec);
    return gnuradio::make_block_sptr<channel_impl>(
        "discrete_channel", tables, channel_model(tables), 0, frame_length, seed);
}

channel::sptr
channel::make(const link_description& link, uint64_t seed, std::optional<double> snr_db)
{
    return at_place(link.name, [&] {
        return gnuradio::make_block_sptr<channel_impl>(
            "channel",
            link.channel,
            channel_model(link.channel),
            snr_db.value_or(link.channel.snr_db),
            link.length,
            seed);
    });
}

} // namespace gr::multiuser
