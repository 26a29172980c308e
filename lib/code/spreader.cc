// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/multiuser/spreader.h>

#include "base/errors.h"
#include "code/edge_growth.h"

#include <array>
#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

using phasor = std::complex<float>;

const std::array<phasor, 256>& phasors()
{
    static const auto table = [] {
        std::array<phasor, 256> turns;
        for (size_t i = 0; i < turns.size(); i++)
            turns[i] = phasor(std::polar(1.0, M_PI * static_cast<double>(i) / 128));
        return turns;
    }();
    return table;
}

} // namespace

spreader::spreader(size_t repeat,
                   size_t length,
                   size_t spans,
                   std::optional<uint64_t> seed)
    : d_repeat(repeat),
      d_spans(spans),
      d_seed(seed)
{
    if (repeat < 1 || repeat > max_repeat)
        refuse("a bit is repeated 1 to {} times, not {}", max_repeat, repeat);
    if (length > max_frame_length)
        refuse("a frame has {} chips at most, not {}", max_frame_length, length);
    if (length % repeat != 0)
        refuse("the length {} is no multiple of the repetition {}", length, repeat);
    if (spans < 1 || length / repeat % spans != 0)
        refuse("the length {} is no multiple of {} positions times the repetition {}",
               length,
               spans,
               repeat);

    d_chips.resize(length / spans);
    std::iota(d_chips.begin(), d_chips.end(), 0);
    if (seed) {
        random_stream random({ *seed }, random_use::interleaver);
        d_chips = random_order(d_chips.size(), random);
    }
    d_bits.resize(d_chips.size());
    for (size_t i = 0; i < d_chips.size(); i++)
        d_bits[d_chips[i]] = i / repeat;
}

void spreader::encode(const uint8_t* input, uint8_t* output) const
{
    for (size_t span = 0; span < d_spans; span++, input += d_bits.size() / d_repeat)
        for (const uint32_t bit : d_bits)
            *output++ = input[bit] & 1;
}

void scramble(uint64_t seed, size_t first, size_t held, size_t count, phasor* values)
{
    // Each run of phases has its own stream, so any piece of a frame can be made alone.
    constexpr size_t run = 256;
    const auto& table = phasors();
    std::array<phasor, 2 * run> turns;
    for (const size_t end = first + count; first < end;) {
        random_stream random({ seed, 0, first / held / run }, random_use::scrambling);
        for (size_t i = 0; i < held * run;)
            for (uint64_t word = random.word(), byte = 0; byte < 8; byte++, i += held)
                turns[i] = turns[i + held - 1] = table[word >> 8 * byte & 0xFF];

        const size_t start = first % (held * run);
        const size_t piece = std::min(held * run - start, end - first);
        for (size_t i = 0; i < piece; i++) {
            const phasor a = values[i];
            const phasor b = turns[start + i];
            values[i] = { a.real() * b.real() - a.imag() * b.imag(),
                          a.real() * b.imag() + a.imag() * b.real() };
        }
        values += piece;
        first += piece;
    }
}

} // namespace gr::multiuser
