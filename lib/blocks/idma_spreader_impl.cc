// SPDX-License-Identifier: GPL-3.0-or-later

// The idma_spreader block. It repeats, interleaves, modulates and scrambles one span of
// the interleaver at a time.

#include <gnuradio/multiuser/idma_spreader.h>
#include <gnuradio/multiuser/transmit_chain.h>

#include "base/errors.h"
#include "blocks/support/frame_block.h"
#include "blocks/support/ports.h"

namespace gr::multiuser {
namespace {

class idma_spreader_impl : public idma_spreader, public frame_block
{
public:
    idma_spreader_impl(const spreader& whole,
                       sample amplitude,
                       std::optional<uint64_t> scrambling)
        : gr::block("idma_spreader", ports_of<uint8_t>(1), ports_of<sample>(1)),
          frame_block(whole.input_length() / whole.spans()),
          d_span(whole.repeat(), whole.length() / whole.spans(), 1, whole.seed()),
          d_frame_length(whole.length()),
          d_amplitude(amplitude),
          d_scrambling(scrambling)
    {
    }

private:
    bool step() override
    {
        const size_t bits = d_span.input_length();
        if (input(0).empty() || !is_ready(0, bits))
            return false;
        input(0).pad_to(bits);
        check_bits(input(0).front<uint8_t>(), bits);
        std::vector<uint8_t> chips(d_span.length());
        d_span.encode(input(0).front<uint8_t>(), chips.data());
        input(0).drop(bits);

        std::vector<sample> symbols(chips.size());
        superpose(d_amplitude, chips.data(), chips.size(), symbols.data());
        if (d_scrambling)
            scramble(*d_scrambling, d_first, 1, symbols.size(), symbols.data());
        output(0).push(symbols.data(), symbols.size());
        d_first = (d_first + symbols.size()) % d_frame_length;
        return true;
    }

    void restart() override { d_first = 0; }

    spreader d_span;
    size_t d_frame_length;
    sample d_amplitude;
    std::optional<uint64_t> d_scrambling;
    size_t d_first = 0; //!< the next span's place in its frame
};

} // namespace

idma_spreader::sptr idma_spreader::make(const spreader::sptr& spreading,
                                        double power,
                                        std::optional<uint64_t> scrambling)
{
    if (!spreading || spreading->length() == 0)
        refuse("the IDMA spreader needs a spreader with a length");
    return gnuradio::make_block_sptr<idma_spreader_impl>(
        *spreading, bpsk_amplitude(power, 0), scrambling);
}

} // namespace gr::multiuser
