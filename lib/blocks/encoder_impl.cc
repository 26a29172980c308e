// SPDX-License-Identifier: GPL-3.0-or-later

// The ldpc_encoder and nltc_encoder blocks: one template that encodes frame by frame.

#include <gnuradio/multiuser/ldpc_encoder.h>
#include <gnuradio/multiuser/nltc_encoder.h>

#include "base/errors.h"
#include "blocks/support/frame_block.h"
#include "blocks/support/ports.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

template <typename Block, typename Code>
class encoder_impl : public Block, public frame_block
{
public:
    encoder_impl(const std::string& name,
                 const std::shared_ptr<const Code>& code,
                 size_t input_length)
        : gr::block(name, ports_of<uint8_t>(1), ports_of<uint8_t>(1)),
          frame_block(input_length),
          d_code(code),
          d_input_length(input_length),
          d_codeword(code->length())
    {
    }

private:
    bool step() override
    {
        if (input(0).empty() || !is_ready(0, d_input_length))
            return false;
        input(0).pad_to(d_input_length);
        const auto* bits = input(0).template front<uint8_t>();
        check_bits(bits, d_input_length);
        d_code->encode(bits, d_codeword.data());
        input(0).drop(d_input_length);
        output(0).push(d_codeword.data(), d_codeword.size());
        return true;
    }

    std::shared_ptr<const Code> d_code;
    size_t d_input_length;
    std::vector<uint8_t> d_codeword;
};

} // namespace

ldpc_encoder::sptr ldpc_encoder::make(const ldpc_code::sptr& code)
{
    if (!code)
        refuse("the LDPC encoder needs a code");
    return gnuradio::make_block_sptr<encoder_impl<ldpc_encoder, ldpc_code>>(
        "ldpc_encoder", code, code->k());
}

nltc_encoder::sptr nltc_encoder::make(const inner_code::sptr& code)
{
    if (!code || code->length() == 0)
        refuse("the NLTC encoder needs an inner code with a length");
    return gnuradio::make_block_sptr<encoder_impl<nltc_encoder, inner_code>>(
        "nltc_encoder", code, code->input_length());
}

} // namespace gr::multiuser
