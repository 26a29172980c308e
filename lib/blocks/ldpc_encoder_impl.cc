// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/ldpc_encoder.h>

#include "base/errors.h"
#include "blocks/frame_block.h"
#include "blocks/ports.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

class ldpc_encoder_impl : public ldpc_encoder, public frame_block
{
public:
    explicit ldpc_encoder_impl(const ldpc_code::sptr& code)
        : gr::block("ldpc_encoder", ports_of<uint8_t>(1), ports_of<uint8_t>(1)),
          frame_block(code->k()),
          d_code(code),
          d_codeword(code->length())
    {
    }

private:
    bool step() override
    {
        const size_t k = d_code->k();
        if (input(0).empty() || !is_ready(0, k))
            return false;
        input(0).pad_to(k);
        const auto* bits = input(0).front<uint8_t>();
        if (!d_has_warned && *std::max_element(bits, bits + k) > 1) {
            d_logger->warn("the input has bytes other than 0 and 1, of which only the "
                           "lowest bit is sent; unpack them first");
            d_has_warned = true;
        }
        d_code->encode(bits, d_codeword.data());
        input(0).drop(k);
        output(0).push(d_codeword.data(), d_codeword.size());
        return true;
    }

    ldpc_code::sptr d_code;
    std::vector<uint8_t> d_codeword;
    bool d_has_warned = false;
};

} // namespace

ldpc_encoder::sptr ldpc_encoder::make(const ldpc_code::sptr& code)
{
    if (!code)
        refuse("the LDPC encoder needs a code");
    return gnuradio::make_block_sptr<ldpc_encoder_impl>(code);
}

} // namespace gr::multiuser
