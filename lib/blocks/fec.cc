// SPDX-License-Identifier: GPL-3.0-or-later

// Our codes as gr-fec's encoder and decoder objects.
//
// An exception in generic_work() would end the block's thread and leave the flowgraph
// waiting for ever. So a packet that does not fit the code never raises one.

#include <gnuradio/multiuser/error_watch.h>
#include <gnuradio/multiuser/fec.h>

#include "base/dispatch.h"
#include "base/errors.h"
#include "blocks/support/packet_codes.h"
#include "decode/ldpc/ldpc_decoder.h"
#include "decode/schedule/min_sum_loss.h"

#include <volk/volk.h>

namespace gr::multiuser {
namespace {

template <typename Input>
Input input_of(void (gr::fec::generic_encoder::*)(Input, void*));

//! void* up to GNU Radio 3.10.10, and const void* since.
using fec_input = decltype(input_of(&gr::fec::generic_encoder::generic_work));

class fec_encoder : public gr::fec::generic_encoder
{
public:
    explicit fec_encoder(const ldpc_code::sptr& code)
        : generic_encoder("multiuser_encoder"),
          d_packets(code),
          d_bits(code->k()),
          d_sent(code->length())
    {
    }

    //! Only the asynchronous block for packed bits asks this before it sets a size.
    double rate() override
    {
        d_is_packed = !d_has_set_size;
        return d_packets.encoding_rate();
    }

    int get_input_size() override { return static_cast<int>(d_bits); }
    int get_output_size() override { return static_cast<int>(d_sent); }

    bool set_frame_size(unsigned int bits) override
    {
        d_bits = bits;
        d_sent = d_packets.sent_bits(bits, d_is_packed && bits % 8 == 0);
        d_has_set_size = true;
        return true;
    }

    void generic_work(fec_input input, void* output) override
    {
        if (d_sent == 0)
            return drop_packet();
        const auto* bits = static_cast<const uint8_t*>(input);
        auto* sent = static_cast<uint8_t*>(output);
        for (const ldpc_code::sptr& code : d_packets.frames_of(d_bits)) {
            code->encode(bits, sent);
            bits += code->k();
            sent += code->length();
        }
        if (!d_is_packed) // that block's buffer may end with the coded bits
            std::fill_n(sent, d_sent - d_packets.coded_bits(d_bits), 0);
    }

private:
    void drop_packet() const
    {
        if (d_bits == 0)
            return;
        size_t fitting = d_bits;
        do
            fitting += d_is_packed ? 8 : 1;
        while (d_packets.sent_bits(fitting, d_is_packed) == 0);
        const std::string cause =
            fmt::format("a packet of {} bits is dropped, since gr-fec would give the "
                        "decoder another size; pad it to {} bits",
                        d_bits,
                        fitting);
        error_watch::report("fec_encoder", cause);
        d_logger->error("{}", cause);
    }

    packet_codes d_packets;
    size_t d_bits; //!< in the next packet
    size_t d_sent;
    bool d_has_set_size = false;
    bool d_is_packed = false;
};

class fec_decoder : public gr::fec::generic_decoder
{
public:
    fec_decoder(const ldpc_code::sptr& code,
                double sigma,
                int iterations,
                update_rule rule)
        : generic_decoder("multiuser_decoder"),
          d_packets(code),
          d_bits(code->k()),
          d_announced(code->k()),
          d_rule(rule),
          d_scale(static_cast<float>(-2 * llr_per_nat / (sigma * sigma))),
          d_iterations(iterations),
          d_llrs(padded_length(code->length() + 1))
    {
        decoder_of(code);
        if (rule == update_rule::min_sum)
            warn_if_min_sum_is_costly(code);
    }

    double rate() override { return d_packets.decoding_rate(); }
    int get_output_size() override { return static_cast<int>(d_bits); }
    int get_input_size() override
    {
        const ldpc_code& code = d_packets.code();
        return static_cast<int>((d_bits * code.length() + code.k() - 1) / code.k());
    }
    float get_iterations() override { return static_cast<float>(d_last_iterations); }

    bool set_frame_size(unsigned int announced) override
    {
        d_announced = announced;
        d_bits = d_packets.bits_meant(announced);
        return true;
    }

    void generic_work(fec_input input, void* output) override
    {
        const auto* soft = static_cast<const float*>(input);
        auto* information = static_cast<uint8_t*>(output);
        size_t left = sure_values();
        for (const ldpc_code::sptr& code : d_packets.frames_of(d_bits)) {
            const size_t received = std::min(left, code->length());
            decode(code, soft, received, information);
            soft += received;
            left -= received;
            information += code->k();
        }
    }

private:
    //! gr-fec rounds the size that it announces, so a packet that our encoder did not
    //! make may end just before its last frame does. Those values are not read.
    size_t sure_values() const
    {
        const ldpc_code& code = d_packets.code();
        if (d_announced % code.k() == 0)
            return d_packets.coded_bits(d_bits);
        return ((2 * d_announced - 1) * code.length() + 2 * code.k() - 1) /
               (2 * code.k());
    }

    ldpc_decoder& decoder_of(const ldpc_code::sptr& code)
    {
        if (constexpr size_t most_kept = 32; d_decoders.size() > most_kept)
            d_decoders.clear();
        std::unique_ptr<ldpc_decoder>& known = d_decoders[code];
        if (!known)
            known = make_single_frame_decoder(code, suitable_rule(*code, d_rule));
        return *known;
    }

    void decode(const ldpc_code::sptr& code,
                const float* soft,
                size_t received,
                uint8_t* information)
    {
        llr* const llrs = d_llrs.data();
        volk_32f_s32f_convert_16i(llrs, soft, d_scale, received);
        for (size_t i = 0; i < received; i++)
            llrs[i] = std::clamp<llr>(llrs[i], -max_message, max_message);
        std::fill(llrs + received, llrs + code->length(), 0);
        ldpc_decoder& decoder = decoder_of(code);
        decoder.start(0, llrs);
        d_last_iterations = 0;
        do
            decoder.iterate();
        while (++d_last_iterations < d_iterations && decoder.satisfied(1) == 0);
        std::copy_n(decoder.information_bits(0).begin(), code->k(), information);
    }

    packet_codes d_packets;
    size_t d_bits; //!< of information, in the next packet
    size_t d_announced;
    update_rule d_rule;
    std::map<ldpc_code::sptr, std::unique_ptr<ldpc_decoder>> d_decoders;
    float d_scale;
    int d_iterations;
    int d_last_iterations = 0;
    aligned_array<llr> d_llrs;
};

} // namespace

gr::fec::generic_encoder::sptr make_fec_encoder(const ldpc_code::sptr& code)
{
    return std::make_shared<fec_encoder>(code);
}

gr::fec::generic_decoder::sptr make_fec_decoder(const ldpc_code::sptr& code,
                                                double sigma,
                                                int iterations,
                                                update_rule rule)
{
    if (!(sigma > 1e-6 && sigma < 1e6))
        refuse("sigma lies between 1e-6 and 1e6, not {}", sigma);
    if (iterations < 1 || iterations > max_iterations)
        refuse("iterations must be from 1 to {}, not {}", max_iterations, iterations);
    return std::make_shared<fec_decoder>(code, sigma, iterations, rule);
}

} // namespace gr::multiuser
