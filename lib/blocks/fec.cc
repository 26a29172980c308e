// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/multiuser/fec.h>

#include "base/dispatch.h"
#include "base/errors.h"
#include "decode/gathering_decoder.h"
#include "decode/layered_decoder.h"

#include <volk/volk.h>

#include <cmath>

namespace gr::multiuser {
namespace {

//! With more slots than this for a lone frame, gathering is faster.
constexpr size_t most_idle_slots = 2;

//! The frames in a packet, whose size gr-fec sets in information bits.
class packet_size
{
public:
    explicit packet_size(ldpc_code::sptr code) : d_code(std::move(code))
    {
        if (!d_code)
            refuse("a FEC encoder or decoder needs a code");
        d_bits = d_code->k();
    }

    const ldpc_code& code() const { return *d_code; }

    //! The tagged blocks first set their largest size, so a misfit is no error yet.
    bool set(size_t bits) { return (d_bits = bits) % d_code->k() == 0; }

    int information_bits() const { return static_cast<int>(frames() * d_code->k()); }
    int code_bits() const { return static_cast<int>(frames() * d_code->length()); }

    size_t checked_frames() const
    {
        if (d_bits % d_code->k() != 0)
            refuse("a packet of {} bits is no multiple of the code's {}",
                   d_bits,
                   d_code->k());
        return frames();
    }

private:
    size_t frames() const { return d_bits % d_code->k() == 0 ? d_bits / d_code->k() : 1; }

    ldpc_code::sptr d_code;
    size_t d_bits;
};

//! Never below the true ratio, since gr-fec multiplies sizes by it and rounds down.
double ratio(size_t above, size_t below)
{
    const auto a = static_cast<double>(above);
    const auto b = static_cast<double>(below);
    return std::fma(a / b, b, -a) < 0 ? std::nextafter(a / b, INFINITY) : a / b;
}

class fec_encoder : public gr::fec::generic_encoder
{
public:
    explicit fec_encoder(const ldpc_code::sptr& code)
        : generic_encoder("multiuser_encoder"),
          d_size(code)
    {
    }

    double rate() override { return ratio(d_size.code().length(), d_size.code().k()); }
    int get_input_size() override { return d_size.information_bits(); }
    int get_output_size() override { return d_size.code_bits(); }
    bool set_frame_size(unsigned int bits) override { return d_size.set(bits); }

    void generic_work(void* input, void* output) override
    {
        const ldpc_code& code = d_size.code();
        for (size_t f = 0; f < d_size.checked_frames(); f++)
            code.encode(static_cast<const uint8_t*>(input) + f * code.k(),
                        static_cast<uint8_t*>(output) + f * code.length());
    }

private:
    packet_size d_size;
};

//! A layered_decoder with one slot in use, in the terms of gathering_decoder.
class first_slot
{
public:
    first_slot(const ldpc_code::sptr& code, update_rule rule)
        : d_decoder(code, rule, slots_for(*code), chosen_layered_kernels())
    {
    }

    static size_t slots_for(const ldpc_code& code)
    {
        return layered_decoder::slots_needed(code, chosen_layered_kernels().lanes);
    }

    void start(const llr* channel) { d_decoder.start(0, channel); }
    void iterate() { d_decoder.iterate(); }
    bool is_satisfied() const { return d_decoder.satisfied(1) != 0; }
    std::vector<uint8_t> information_bits() const
    {
        return d_decoder.information_bits(0);
    }

private:
    layered_decoder d_decoder;
};

template <typename Decoder>
class fec_decoder : public gr::fec::generic_decoder
{
public:
    fec_decoder(const ldpc_code::sptr& code,
                double sigma,
                int iterations,
                update_rule rule)
        : generic_decoder("multiuser_decoder"),
          d_size(code),
          d_decoder(code, rule),
          d_scale(static_cast<float>(-2 * llr_per_nat / (sigma * sigma))),
          d_iterations(iterations),
          d_llrs(padded_length(code->length()))
    {
    }

    double rate() override { return ratio(d_size.code().k(), d_size.code().length()); }
    int get_input_size() override { return d_size.code_bits(); }
    int get_output_size() override { return d_size.information_bits(); }
    bool set_frame_size(unsigned int bits) override { return d_size.set(bits); }
    float get_iterations() override { return static_cast<float>(d_last_iterations); }

    void generic_work(void* input, void* output) override
    {
        const ldpc_code& code = d_size.code();
        for (size_t f = 0; f < d_size.checked_frames(); f++)
            decode(static_cast<const float*>(input) + f * code.length(),
                   static_cast<uint8_t*>(output) + f * code.k());
    }

private:
    void decode(const float* soft, uint8_t* information)
    {
        const size_t length = d_size.code().length();
        llr* const llrs = d_llrs.data();
        volk_32f_s32f_convert_16i(llrs, soft, d_scale, length);
        for (size_t i = 0; i < length; i++)
            llrs[i] = std::clamp<llr>(llrs[i], -max_message, max_message);
        d_decoder.start(llrs);
        d_last_iterations = 0;
        do
            d_decoder.iterate();
        while (++d_last_iterations < d_iterations && !d_decoder.is_satisfied());
        const std::vector<uint8_t> bits = d_decoder.information_bits();
        std::copy(bits.begin(), bits.end(), information);
    }

    packet_size d_size;
    Decoder d_decoder;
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
    if (first_slot::slots_for(packet_size(code).code()) <= most_idle_slots)
        return std::make_shared<fec_decoder<first_slot>>(code, sigma, iterations, rule);
    return std::make_shared<fec_decoder<gathering_decoder>>(
        code, sigma, iterations, rule);
}

} // namespace gr::multiuser
