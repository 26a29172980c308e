// SPDX-License-Identifier: GPL-3.0-or-later

// The one transmit chain: stages, constellations, superposition, precoders or Alamouti's
// code, and scrambling. It runs on bits to make a frame, and on soft bits to give the
// mean and variance of each symbol, which a receiver needs for channel estimation from
// decoded data.

#include <gnuradio/multiuser/transmit_chain.h>

#include "base/simd_loops.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::multiuser {
namespace {

/*!
 * \param encode stage::encode for bits, or stage::encode_soft for soft bits
 * \param add adds a message's sent bits to the symbols of an antenna, with an amplitude
 */
template <typename Bit, typename Add>
void run_chain(const link_description& link,
               size_t transmitter,
               const std::vector<const Bit*>& code_bits,
               void (stage::*encode)(const Bit*, Bit*) const,
               const Add& add,
               const std::vector<sample*>& antennas)
{
    for (const size_t m : link.transmitters.at(transmitter).messages) {
        const Bit* bits = code_bits.at(m);
        std::vector<Bit> staged;
        for (const stage::sptr& next : link.messages[m].chain()) {
            std::vector<Bit> output(next->length() * next->planes());
            (*next.*encode)(bits, output.data());
            staged = std::move(output);
            bits = staged.data();
        }
        const message_spec& message = link.messages[m];
        if (message.weights.empty())
            add(message, bits, 0, message.amplitude());
        for (size_t a = 0; a < message.weights.size(); a++)
            if (message.weights[a] != sample())
                add(message, bits, a, message.amplitude() * message.weights[a]);
    }
    const size_t slots = link.channel.time_slots_of(transmitter);
    if (slots == 2)
        alamouti_encode(antennas[0], antennas.at(1), link.length);
    if (const auto seed = link.scrambling_of(transmitter))
        for (size_t a = 0; a < link.channel.antennas_of(transmitter); a++)
            scramble(*seed, 0, slots, link.length, antennas[a]);
}

//! tanh(L / 2) = (e^L - 1) / (e^L + 1), with e^L as the 16th power of a Taylor series.
float soft_bit(float nats)
{
    const float x = at_most(2, std::abs(nats) / 16);
    float odds = 1 + x * (1 + x * (1.0F / 2 + x * (1.0F / 6 + x * (1.0F / 24))));
    for (int squarings = 0; squarings < 4; squarings++)
        odds *= odds;
    return std::copysign((odds - 1) / (odds + 1), nats);
}

//! Adds the mean and variance of `count` symbols, up to a vector's worth. Their levels'
//! soft bits lie `stride` apart.
void add_soft_symbols(const std::vector<sample>& points,
                      const float* soft_bits,
                      size_t stride,
                      ptrdiff_t count,
                      sample* means,
                      float* variances)
{
    std::array<std::array<float, float_lanes>, 1 << max_symbol_bits> chances;
    chances[0].fill(1);
    for (size_t known = 1; known < points.size(); known *= 2, soft_bits += stride)
        for (size_t p = 0; p < known; p++)
            each(count, [&](ptrdiff_t i) {
                chances[known + p][i] = chances[p][i] * (1 - soft_bits[i]) / 2;
                chances[p][i] -= chances[known + p][i];
            });
    std::array<float, float_lanes> real{}, imag{}, energy{};
    for (size_t p = 0; p < points.size(); p++)
        each(count, [&](ptrdiff_t i) {
            real[i] += chances[p][i] * points[p].real();
            imag[i] += chances[p][i] * points[p].imag();
            energy[i] += chances[p][i] * std::norm(points[p]);
        });
    each(count, [&](ptrdiff_t i) {
        means[i] += sample(real[i], imag[i]);
        variances[i] += at_least(0, energy[i] - real[i] * real[i] - imag[i] * imag[i]);
    });
}

} // namespace

void superpose(sample amplitude,
               const constellation& points,
               const uint8_t* planes,
               size_t count,
               sample* symbols)
{
    if (points.points() == constellation::bpsk().points())
        return superpose(amplitude, planes, count, symbols);
    std::vector<sample> scaled = points.by_levels();
    for (sample& point : scaled)
        point *= amplitude;
    std::vector<uint8_t> indices(count);
    for (size_t level = 0; level < points.bits(); level++, planes += count)
        std::transform(
            planes,
            planes + count,
            indices.begin(),
            indices.begin(),
            [level](uint8_t bit, uint8_t index) { return index | (bit & 1) << level; });
    for (const uint8_t index : indices)
        *symbols++ += scaled[index];
}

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
    const combining rule = link.transmitters.at(transmitter).combine;
    // The value with which the rule leaves the first message's bits unchanged.
    for (size_t a = 0; a < link.channel.antennas_of(transmitter); a++)
        std::fill_n(antennas.at(a), link.length, rule == combining::by_and ? 1 : 0);
    const auto add = [&](const message_spec& message,
                         const uint8_t* bits,
                         size_t antenna,
                         sample amplitude) {
        sample* const symbols = antennas[antenna];
        if (!link.channel.discrete)
            return superpose(amplitude, message.points(), bits, link.length, symbols);
        for (size_t i = 0; i < link.length; i++)
            symbols[i] =
                static_cast<float>(combined(rule, symbols[i].real() != 0, bits[i] != 0));
    };
    run_chain(link, transmitter, code_bits, &stage::encode, add, antennas);
}

soft_frame send_beliefs(const link_description& link,
                        std::vector<std::vector<float>> beliefs)
{
    soft_frame sent;
    sent.means.resize(link.antennas());
    sent.variances.resize(link.antennas());
    std::vector<const float*> soft_bits;
    for (size_t m = 0; m < link.messages.size(); m++) {
        beliefs.at(m).resize(link.code_length(m));
        float* const bits = beliefs[m].data();
        vectorised_each(static_cast<ptrdiff_t>(beliefs[m].size()),
                        [&](ptrdiff_t i) { bits[i] = soft_bit(bits[i]); });
        soft_bits.push_back(bits);
    }
    const auto length = static_cast<ptrdiff_t>(link.length);
    for (size_t t = 0; t < link.transmitters.size(); t++) {
        const size_t first = link.channel.first_antenna(t);
        std::vector<sample*> antennas;
        for (size_t a = first; a < first + link.channel.antennas_of(t); a++) {
            sent.means[a].resize(length);
            sent.variances[a].resize(length);
            antennas.push_back(sent.means[a].data());
        }
        const auto add = [&](const message_spec& message,
                             const float* bits,
                             size_t antenna,
                             sample amplitude) {
            std::vector<sample> points = message.points().by_levels();
            for (sample& point : points)
                point *= amplitude;
            const auto add_from = [&](ptrdiff_t i, ptrdiff_t count) {
                add_soft_symbols(points,
                                 bits + i,
                                 length,
                                 count,
                                 &antennas[antenna][i],
                                 &sent.variances[first + antenna][i]);
            };
            const ptrdiff_t rest = length % float_lanes;
            vectorised([&] {
                for (ptrdiff_t i = 0; i < length - rest; i += float_lanes)
                    add_from(i, float_lanes);
            });
            if (rest > 0)
                add_from(length - rest, rest);
        };
        run_chain(link, t, soft_bits, &stage::encode_soft, add, antennas);
        // Alamouti's antennas share the power, and the second one swaps each pair.
        for (ptrdiff_t i = 0; link.channel.time_slots_of(t) == 2 && i < length; i++)
            sent.variances[first + 1][i ^ 1] = sent.variances[first][i] /= 2;
    }
    return sent;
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
