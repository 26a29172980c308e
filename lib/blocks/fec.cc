// SPDX-License-Identifier: GPL-3.0-or-later

// Our codes as gr-fec's encoder and decoder objects.
//
// An exception in generic_work() would end the block's thread and leave the flowgraph
// waiting for ever. So a packet that does not fit the code never raises one.

#include <gnuradio/multiuser/fec.h>

#include "base/dispatch.h"
#include "base/errors.h"
#include "decode/ldpc/ldpc_decoder.h"

#include <volk/volk.h>

#include <cmath>
#include <utility>

namespace gr::multiuser {
namespace {

template <typename Input>
Input input_of(void (gr::fec::generic_encoder::*)(Input, void*));

//! void* up to GNU Radio 3.10.10, and const void* since.
using fec_input = decltype(input_of(&gr::fec::generic_encoder::generic_work));

const ldpc_code::sptr& required(const ldpc_code::sptr& code)
{
    if (!code)
        refuse("a FEC encoder or decoder needs a code");
    return code;
}

//! gr-fec multiplies a packet's size by the rate, and rounds down. So this is rounded up
//! if it must be, though a packet of exactly the MTU then counts as too large.
double ratio(size_t above, size_t below)
{
    const double nearest = static_cast<double>(above) / static_cast<double>(below);
    for (size_t frames = 1; frames <= 1024; frames++)
        if (static_cast<size_t>(static_cast<double>(frames * below) * nearest) <
            frames * above)
            return std::nextafter(nearest, INFINITY);
    return nearest;
}

class fec_encoder : public gr::fec::generic_encoder
{
public:
    explicit fec_encoder(const ldpc_code::sptr& code)
        : generic_encoder("multiuser_encoder"),
          d_code(required(code)),
          d_rate(ratio(code->length(), code->k())),
          d_bits(code->k())
    {
    }

    //! A block asks this to size its buffers: the tagged one after it has set its MTU as
    //! the frame size, the packed asynchronous one without telling its MTU.
    double rate() override
    {
        d_most_padded_bits = d_has_set_size ? d_bits : 0;
        return d_rate;
    }

    int get_input_size() override { return static_cast<int>(d_bits); }
    int get_output_size() override
    {
        return static_cast<int>(frames() * d_code->length());
    }

    bool set_frame_size(unsigned int bits) override
    {
        d_bits = bits;
        d_has_set_size = true;
        return fits();
    }

    void generic_work(fec_input input, void* output) override
    {
        const size_t k = d_code->k();
        const auto* bits = static_cast<const uint8_t*>(input);
        std::vector<uint8_t> padded;
        if (!fits()) {
            report_misfit();
            padded.assign(bits, bits + d_bits);
            padded.resize(frames() * k);
            bits = padded.data();
        }
        for (size_t f = 0; f < frames(); f++)
            d_code->encode(bits + f * k,
                           static_cast<uint8_t*>(output) + f * d_code->length());
    }

private:
    bool fits() const { return d_bits % d_code->k() == 0; }

    //! 0 for a packet whose padding could overflow the block's buffers.
    size_t frames() const
    {
        const size_t count = (d_bits + d_code->k() - 1) / d_code->k();
        return fits() || count * d_code->k() <= d_most_padded_bits ? count : 0;
    }

    void report_misfit()
    {
        if (frames() == 0)
            d_logger->error("a packet of {} bits is dropped: it is no multiple of the "
                            "code's {}, and padding it needs a tagged block with a large "
                            "enough MTU, or an unpacked asynchronous one",
                            d_bits,
                            d_code->k());
        else if (!std::exchange(d_has_warned, true))
            d_logger->warn("a packet of {} bits is no multiple of the code's {}; such "
                           "packets are padded with zeros",
                           d_bits,
                           d_code->k());
    }

    ldpc_code::sptr d_code;
    double d_rate;
    size_t d_bits; //!< in the next packet
    size_t d_most_padded_bits = SIZE_MAX;
    bool d_has_set_size = false;
    bool d_has_warned = false;
};

class fec_decoder : public gr::fec::generic_decoder
{
public:
    fec_decoder(const ldpc_code::sptr& code,
                double sigma,
                int iterations,
                update_rule rule)
        : generic_decoder("multiuser_decoder"),
          d_code(required(code)),
          d_rate(ratio(code->k(), code->length())),
          d_bits(code->k()),
          d_decoder(make_single_frame_decoder(code, rule)),
          d_scale(static_cast<float>(-2 * llr_per_nat / (sigma * sigma))),
          d_iterations(iterations),
          d_llrs(padded_length(code->length()))
    {
    }

    double rate() override { return d_rate; }
    int get_output_size() override { return static_cast<int>(d_bits); }
    int get_input_size() override
    {
        return static_cast<int>((d_bits * d_code->length() + d_code->k() - 1) /
                                d_code->k());
    }
    float get_iterations() override { return static_cast<float>(d_last_iterations); }

    bool set_frame_size(unsigned int bits) override
    {
        d_bits = bits;
        return true;
    }

    void generic_work(fec_input input, void* output) override
    {
        const size_t k = d_code->k();
        const size_t length = d_code->length();
        const auto* soft = static_cast<const float*>(input);
        auto* information = static_cast<uint8_t*>(output);
        for (size_t f = 0; f < d_bits / k; f++, soft += length, information += k)
            decode(soft, length, information, k);

        if (const size_t rest = d_bits % k; rest > 0) {
            if (!std::exchange(d_has_warned, true))
                d_logger->warn("a packet ends within a codeword of {} bits; what is "
                               "missing counts as erased",
                               length);
            // gr-fec rounds the size that it sets, so only these are sure to be there.
            decode(soft, (2 * rest - 1) * length / (2 * k), information, rest);
        }
    }

private:
    void decode(const float* soft, size_t received, uint8_t* information, size_t wanted)
    {
        llr* const llrs = d_llrs.data();
        volk_32f_s32f_convert_16i(llrs, soft, d_scale, received);
        for (size_t i = 0; i < received; i++)
            llrs[i] = std::clamp<llr>(llrs[i], -max_message, max_message);
        std::fill(llrs + received, llrs + d_code->length(), 0);
        d_decoder->start(0, llrs);
        d_last_iterations = 0;
        do
            d_decoder->iterate();
        while (++d_last_iterations < d_iterations && d_decoder->satisfied(1) == 0);
        std::copy_n(d_decoder->information_bits(0).begin(), wanted, information);
    }

    ldpc_code::sptr d_code;
    double d_rate;
    size_t d_bits; //!< of information, in the next packet
    std::unique_ptr<ldpc_decoder> d_decoder;
    float d_scale;
    int d_iterations;
    int d_last_iterations = 0;
    aligned_array<llr> d_llrs;
    bool d_has_warned = false;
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
