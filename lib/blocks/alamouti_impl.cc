// SPDX-License-Identifier: GPL-3.0-or-later

// The alamouti_encoder and alamouti_combiner blocks, which work on pairs of channel uses.

#include <gnuradio/multiuser/alamouti.h>
#include <gnuradio/multiuser/transmit_chain.h>

#include "blocks/support/frame_block.h"
#include "blocks/support/ports.h"
#include "modulation/signature.h"

namespace gr::multiuser {
namespace {

constexpr size_t alamouti_backlog = 4096;

//! Works on pairs of items, and completes a last lone one with a zero.
class pair_block : public frame_block
{
protected:
    pair_block() : frame_block(alamouti_backlog) {}

    //! Gets an even count of items on each input.
    virtual void process(size_t count) = 0;

private:
    bool step() override
    {
        size_t count = SIZE_MAX;
        for (size_t port = 0; port < inputs(); port++) {
            if (has_ended(port) && input(port).size() == 1)
                input(port).pad_to(2);
            count = std::min(count, input(port).size() / 2 * 2);
        }
        if (count == 0)
            return false;
        process(count);
        for (size_t port = 0; port < inputs(); port++)
            input(port).drop(count);
        return true;
    }

    bool is_exhausted() const override { return any_drained(); }
};

class alamouti_encoder_impl : public alamouti_encoder, public pair_block
{
public:
    alamouti_encoder_impl()
        : gr::block("alamouti_encoder", ports_of<sample>(1), ports_of<sample>(2))
    {
    }

private:
    void process(size_t count) override
    {
        d_first.assign(input(0).front<sample>(), input(0).front<sample>() + count);
        d_second.resize(count);
        alamouti_encode(d_first.data(), d_second.data(), count);
        output(0).push(d_first.data(), count);
        output(1).push(d_second.data(), count);
    }

    std::vector<sample> d_first, d_second;
};

class combiner_impl : public alamouti_combiner, public pair_block
{
public:
    combiner_impl()
        : gr::block("alamouti_combiner",
                    ports_of<sample>(3),
                    io_signature::makev(1, 2, { sizeof(sample), sizeof(float) }))
    {
    }

private:
    void process(size_t count) override
    {
        const auto* y = input(0).front<sample>();
        const std::array gains{ input(1).front<sample>(), input(2).front<sample>() };
        d_symbols.resize(count);
        d_strengths.resize(count);
        for (size_t i = 0; i < count; i++) {
            const size_t first = i - i % 2;
            const auto own = signature_of(sample(1), gains.data(), 2, first, i % 2);
            const auto seen = pair_at(y, first);
            const sample matched =
                std::conj(own[0]) * seen[0] + std::conj(own[1]) * seen[1];
            d_strengths[i] = std::norm(own[0]) + std::norm(own[1]);
            d_symbols[i] = d_strengths[i] > 0 ? matched / d_strengths[i] : 0;
        }
        for (const tag_t& tag : input(0).tags())
            if (tag.offset < count)
                output(0).push_tag(tag);
        output(0).push(d_symbols.data(), count);
        output(1).push(d_strengths.data(), count);
    }

    std::vector<sample> d_symbols;
    std::vector<float> d_strengths;
};

} // namespace

alamouti_encoder::sptr alamouti_encoder::make()
{
    return gnuradio::make_block_sptr<alamouti_encoder_impl>();
}

alamouti_combiner::sptr alamouti_combiner::make()
{
    return gnuradio::make_block_sptr<combiner_impl>();
}

} // namespace gr::multiuser
