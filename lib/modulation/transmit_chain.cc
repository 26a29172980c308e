// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/transmit_chain.h>

#include <algorithm>
#include <cmath>

namespace gr::multiuser {

void superpose(sample amplitude, const uint8_t* bits, size_t count, sample* symbols)
{
    for (size_t i = 0; i < count; i++)
        symbols[i] += amplitude * static_cast<float>(1 - 2 * (bits[i] & 1));
}

void alamouti_encode(sample* first, sample* second, size_t count)
{
    constexpr auto scale = static_cast<float>(M_SQRT1_2);
    for (size_t i = 0; i + 1 < count; i += 2) {
        const sample a = scale * first[i];
        const sample b = scale * first[i + 1];
        first[i] = a;
        first[i + 1] = -std::conj(b);
        second[i] = b;
        second[i + 1] = std::conj(a);
    }
}

void send_code_bits(const link_description& link,
                    size_t transmitter,
                    const std::vector<const uint8_t*>& code_bits,
                    const std::vector<sample*>& antennas)
{
    const transmitter_spec& sender = link.transmitters.at(transmitter);
    sample* const symbols = antennas.at(0);
    // What each rule leaves the first message's bits with.
    std::fill_n(symbols, link.length, sender.combine == combining::by_and ? 1 : 0);
    std::vector<uint8_t> shaped;
    for (const size_t m : sender.messages) {
        const message_spec& message = link.messages[m];
        const uint8_t* bits = code_bits.at(m);
        if (message.inner) {
            shaped.resize(link.length);
            message.inner->encode(bits, shaped.data());
            bits = shaped.data();
        } else if (message.spreading) {
            shaped.resize(link.length);
            message.spreading->encode(bits, shaped.data());
            bits = shaped.data();
        }
        if (!link.channel.discrete)
            superpose(message.amplitude(), bits, link.length, symbols);
        else
            for (size_t i = 0; i < link.length; i++)
                symbols[i] = static_cast<float>(
                    combined(sender.combine, symbols[i].real() != 0, bits[i] != 0));
    }
    const size_t count = link.channel.antennas_of(transmitter);
    if (count == 2)
        alamouti_encode(symbols, antennas.at(1), link.length);
    if (const auto seed = link.scrambling_of(transmitter))
        for (size_t a = 0; a < count; a++)
            scramble(*seed, 0, count, link.length, antennas[a]);
}

void send_frame(const link_description& link,
                size_t transmitter,
                const std::vector<const uint8_t*>& information,
                const std::vector<sample*>& antennas)
{
    std::vector<std::vector<uint8_t>> codewords;
    std::vector<const uint8_t*> code_bits(link.messages.size());
    for (const size_t m : link.transmitters.at(transmitter).messages) {
        const ldpc_code& code = *link.messages[m].code.get();
        code.encode(information.at(m), codewords.emplace_back(code.length()).data());
        code_bits[m] = codewords.back().data();
    }
    send_code_bits(link, transmitter, code_bits, antennas);
}

} // namespace gr::multiuser
