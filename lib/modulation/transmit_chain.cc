// SPDX-License-Identifier: GPL-3.0-or-later

// The one transmit chain: stages, constellations, superposition, Alamouti's code and
// scrambling. It runs on bits to make a frame, and on soft bits to give the mean and
// variance of each symbol, which a receiver needs for channel estimation from decoded
// data.

#include <gnuradio/multiuser/transmit_chain.h>

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::multiuser {
namespace {

/*!
 * \param encode stage::encode for bits, or stage::encode_soft for soft bits
 * \param add adds a message's sent bits to the symbols of the first antenna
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
        add(link.messages[m], bits);
    }
    const size_t count = link.channel.antennas_of(transmitter);
    if (count == 2)
        alamouti_encode(antennas[0], antennas.at(1), link.length);
    if (const auto seed = link.scrambling_of(transmitter))
        for (size_t a = 0; a < count; a++)
            scramble(*seed, 0, count, link.length, antennas[a]);
}

//! The mean and variance of a symbol, from its levels' soft bits, which lie `stride`
//! apart.
std::pair<sample, float>
soft_symbol(const constellation& points, const float* soft_bits, size_t stride)
{
    if (points.bits() == 1) { // the same, and much quicker
        const sample half_step = (points.points()[0] - points.points()[1]) / 2.0F;
        return { points.points()[1] + half_step * (1 + *soft_bits),
                 std::norm(half_step) * (1 - *soft_bits * *soft_bits) };
    }
    std::array<float, 1 << max_symbol_bits> chances;
    chances[0] = 1;
    for (size_t level = 0, known = 1; level < points.bits(); level++, known *= 2) {
        const float one = (1 - soft_bits[level * stride]) / 2;
        for (size_t i = 0; i < known; i++)
            chances[i] -= chances[known + i] = chances[i] * one;
    }
    sample mean = 0;
    float energy = 0;
    for (size_t i = 0; i < points.by_levels().size(); i++) {
        mean += chances[i] * points.by_levels()[i];
        energy += chances[i] * std::norm(points.by_levels()[i]);
    }
    return { mean, std::max(energy - std::norm(mean), 0.0F) };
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
    sample* const symbols = antennas.at(0);
    // The value with which the rule leaves the first message's bits unchanged.
    std::fill_n(symbols, link.length, rule == combining::by_and ? 1 : 0);
    const auto add = [&](const message_spec& message, const uint8_t* bits) {
        if (!link.channel.discrete)
            return superpose(
                message.amplitude(), message.points(), bits, link.length, symbols);
        for (size_t i = 0; i < link.length; i++)
            symbols[i] =
                static_cast<float>(combined(rule, symbols[i].real() != 0, bits[i] != 0));
    };
    run_chain(link, transmitter, code_bits, &stage::encode, add, antennas);
}

soft_frame send_beliefs(const link_description& link,
                        const std::vector<std::vector<float>>& beliefs)
{
    soft_frame sent{ std::vector(link.antennas(), std::vector<sample>(link.length)),
                     std::vector(link.antennas(), std::vector<float>(link.length)) };
    std::vector<std::vector<float>> soft_bits = beliefs;
    std::vector<const float*> inputs;
    for (size_t m = 0; m < link.messages.size(); m++) {
        soft_bits.at(m).resize(link.code_length(m));
        Eigen::Map<Eigen::ArrayXf> bits(soft_bits[m].data(),
                                        static_cast<Eigen::Index>(soft_bits[m].size()));
        bits = (bits / 2).tanh();
        inputs.push_back(soft_bits[m].data());
    }
    for (size_t t = 0; t < link.transmitters.size(); t++) {
        const size_t first = link.channel.first_antenna(t);
        const size_t count = link.channel.antennas_of(t);
        const auto add = [&](const message_spec& message, const float* bits) {
            const sample amplitude = message.amplitude();
            const float power = std::norm(amplitude) / static_cast<float>(count);
            for (size_t i = 0; i < link.length; i++) {
                const auto [mean, variance] =
                    soft_symbol(message.points(), bits + i, link.length);
                sent.means[first][i] += amplitude * mean;
                for (size_t a = 0; a < count; a++) // the second antenna swaps each pair
                    sent.variances[first + a][i ^ a] += power * variance;
            }
        };
        run_chain(link,
                  t,
                  inputs,
                  &stage::encode_soft,
                  add,
                  { sent.means[first].data(), sent.means[first + count - 1].data() });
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
