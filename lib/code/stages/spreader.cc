// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/multiuser/spreader.h>

#include "base/errors.h"
#include "base/shuffle.h"

#include <array>
#include <cmath>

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
      d_length(length),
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

    d_interleaver = std::async(std::launch::deferred, [=] {
        interleaver drawn{ index_list(length / spans),
                           interleaver_order(length / spans, seed) };
        for (size_t i = 0; i < drawn.chips.size(); i++)
            drawn.bits[drawn.chips[i]] = i / repeat;
        return drawn;
    });
}

void spreader::encode(const uint8_t* input, uint8_t* output) const
{
    const index_list& carried = bits();
    for (size_t span = 0; span < d_spans; span++, input += carried.size() / d_repeat)
        for (const uint32_t bit : carried)
            *output++ = input[bit] & 1;
}

void scramble(uint64_t seed, size_t first, size_t held, size_t count, phasor* values)
{
    // Each run of phases has its own stream, so any piece of a frame can be made alone.
    constexpr size_t run = 256;
    const auto* table = reinterpret_cast<const float*>(phasors().data());
    auto* parts = reinterpret_cast<float*>(values); // std::complex's product is slow
    std::array<uint64_t, run / 8> words{};
    for (const size_t end = first + count; first < end;) {
        const size_t index = first / held / run;
        random_stream random({ seed, 0, index }, random_use::scrambling);
        for (uint64_t& word : words)
            word = random.word();
        for (const size_t stop = std::min(end, (index + 1) * run * held); first < stop;
             first++, parts += 2) {
            const size_t i = (held == 2 ? first / 2 : first) % run;
            const float* turn = table + 2 * (words[i / 8] >> 8 * (i % 8) & 0xFF);
            const float real = parts[0];
            const float imag = parts[1];
            parts[0] = real * turn[0] - imag * turn[1];
            parts[1] = real * turn[1] + imag * turn[0];
        }
    }
}

} // namespace gr::multiuser
