// SPDX-License-Identifier: GPL-3.0-or-later

// Implements packet_codes.

#include "blocks/support/packet_codes.h"

#include "base/errors.h"
#include "code/construct/fitted_code.h"

#include <cmath>

namespace gr::multiuser {
namespace {

constexpr size_t byte_bits = 8;

constexpr size_t whole_bytes(size_t bits)
{
    return (bits + byte_bits - 1) / byte_bits * byte_bits;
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

} // namespace

packet_codes::packet_codes(ldpc_code::sptr code) : d_code(std::move(code))
{
    if (!d_code)
        refuse("a FEC encoder or decoder needs a code");
    if (d_code->length() < d_code->k())
        refuse("the code sends {} bits, which is fewer than its {} information bits",
               d_code->length(),
               d_code->k());
    d_encoding_rate = ratio(d_code->length(), d_code->k());
    d_decoding_rate = ratio(d_code->k(), d_code->length());
}

//! As the asynchronous blocks round it, and as the tagged one does.
std::pair<size_t, size_t> packet_codes::announced_for(size_t sent) const
{
    const double bits = static_cast<double>(sent) * d_decoding_rate;
    return { static_cast<size_t>(bits), std::llround(bits) };
}

// A packet of whole bytes may have been sent in whole bytes, and so seem a little longer.
size_t packet_codes::bits_meant(size_t announced) const
{
    const size_t k = d_code->k();
    const size_t bits = announced / byte_bits * byte_bits;
    const auto [down, nearest] =
        announced_for(whole_bytes((bits * d_code->length() + k - 1) / k));
    return announced % k != 0 && (announced == down || announced == nearest) ? bits
                                                                             : announced;
}

size_t packet_codes::sent_bits(size_t bits, bool is_packed) const
{
    const size_t step = is_packed ? byte_bits : 1;
    for (size_t sent = (coded_bits(bits) + step - 1) / step * step;
         announced_for(sent).first < bits + byte_bits;
         sent += step) {
        const auto [down, nearest] = announced_for(sent);
        if (bits_meant(down) == bits && bits_meant(nearest) == bits)
            return sent;
    }
    return bits % d_code->k() == 0 ? coded_bits(bits) : 0;
}

std::vector<ldpc_code::sptr> packet_codes::frames_of(size_t bits)
{
    const size_t count = (bits + d_code->k() - 1) / d_code->k();
    std::vector<ldpc_code::sptr> codes(count, d_code);
    if (bits % d_code->k() == 0)
        return codes;
    if (constexpr size_t most_kept = 32; d_fitted.size() > most_kept)
        d_fitted.clear();
    for (size_t f = 0; f < count; f++) {
        const size_t first = bits * f / count;
        const size_t end = bits * (f + 1) / count;
        const size_t length = coded_bits(end) - coded_bits(first);
        ldpc_code::sptr& known = d_fitted[{ end - first, length }];
        if (!known)
            known =
                std::make_shared<ldpc_code>(fitted_code(*d_code, end - first, length));
        codes[f] = known;
    }
    return codes;
}

} // namespace gr::multiuser
