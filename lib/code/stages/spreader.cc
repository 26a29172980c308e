// SPDX-License-Identifier: GPL-3.0-or-later

// Spreading and despreading, and the scrambling of phases. A bit's LLR is the sum of its
// chips' LLRs. A chip's prior is its bit's prior plus the LLRs of the bit's other chips.

#include <gnuradio/multiuser/spreader.h>

#include "base/errors.h"
#include "base/shuffle.h"
#include "base/with_constant.h"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <functional>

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

//! std::complex's own product is slow, since it treats infinities with care.
void multiply(phasor* values, const phasor* factors, size_t count)
{
    auto* __restrict a = reinterpret_cast<float*>(values);
    const auto* __restrict b = reinterpret_cast<const float*>(factors);
    for (size_t i = 0; i < 2 * count; i += 2) {
        const float real = a[i] * b[i] - a[i + 1] * b[i + 1];
        a[i + 1] = a[i] * b[i + 1] + a[i + 1] * b[i];
        a[i] = real;
    }
}

//! Sums stop here, which leaves room for a prior and a chip's own LLR.
constexpr int max_sum = 5 * max_message;

template <typename Index>
void sum_chips(const std::vector<Index>& places,
               size_t copies,
               const llr* chips,
               llr* sums)
{
    with_constant<1, 2, 3, 4, 5, 6, 7, 8, 9, 10>(
        copies, [&places, chips, sums](auto repeat) {
            llr* __restrict next = sums;
            for (const Index *own = places.data(), *end = own + places.size();
                 own != end;) {
                int sum = 0;
                for (size_t r = 0; r < repeat; r++)
                    sum += chips[*own++];
                const bool fits = repeat * max_message <= max_sum;
                *next++ =
                    static_cast<llr>(fits ? sum : std::clamp(sum, -max_sum, max_sum));
            }
        });
}

//! picked[i] = values[places[i]]. Filling a vector is quicker than storing each LLR.
template <typename Index>
void gather(const llr* values, const std::vector<Index>& places, llr* picked)
{
    constexpr size_t lanes = 8;
    using llrs [[gnu::vector_size(lanes * sizeof(llr))]] = llr;
    const Index* place = places.data();
    const Index* const end = place + places.size();
    for (size_t left = places.size() / lanes; left > 0; left--, picked += lanes) {
        llrs some{};
        for (size_t lane = 0; lane < lanes; lane++)
            some[lane] = values[*place++];
        std::memcpy(picked, &some, sizeof(some));
    }
    std::transform(place, end, picked, [values](Index i) { return values[i]; });
}

llr clipped(llr value) { return std::clamp<llr>(value, -max_message, max_message); }

template <typename Index>
class despreader : public stage_decoder
{
public:
    //! `bits` and `chips` are the spreader's tables, which its copies share.
    despreader(spreader spreading,
               const std::vector<Index>& bits,
               const std::vector<Index>& chips,
               size_t length)
        : d_spreader(std::move(spreading)),
          d_bits(bits),
          d_chips(chips),
          d_length(length),
          d_horizon(length),
          d_sums(d_spreader.inputs_for(length))
    {
    }

    void restart() override { std::fill(d_sums.begin(), d_sums.end(), 0); }
    void set_horizon(size_t parts, size_t whole) override
    {
        d_horizon = d_length / whole * parts;
    }

    void backward(llr* chips, llr* extrinsic) override
    {
        const size_t span = d_chips.size();
        for (size_t i = d_horizon; i < d_length; i++)
            chips[i / span * span + d_chips[i % span]] = 0;
        for (size_t first = 0; first < d_length; first += span)
            sum_chips(d_chips,
                      d_spreader.repeat(),
                      chips + first,
                      &d_sums[first / d_spreader.repeat()]);
        std::transform(d_sums.begin(), d_sums.end(), extrinsic, clipped);
    }

    void forward(const llr* prior,
                 const llr* __restrict chips,
                 llr* __restrict outgoing) override
    {
        static thread_local std::vector<llr> totals; // shared by a receiver's many users
        totals.resize(d_sums.size());
        std::transform(d_sums.begin(),
                       d_sums.end(),
                       prior,
                       totals.begin(),
                       [](llr sum, llr own) -> llr { return clipped(own) + sum; });
        for (size_t first = 0; first < d_length; first += d_bits.size())
            gather(&totals[first / d_spreader.repeat()], d_bits, outgoing + first);
        std::transform(outgoing, outgoing + d_length, chips, outgoing, std::minus<llr>());
    }

private:
    spreader d_spreader;
    const std::vector<Index>& d_bits;
    const std::vector<Index>& d_chips;
    size_t d_length;
    size_t d_horizon;        //!< in chips, before they are interleaved
    std::vector<llr> d_sums; //!< of each bit's chips
};

template <typename Value>
void spread(const spreader& spreading, const Value* input, Value* output)
{
    const index_list& carried = spreading.bits();
    for (size_t span = 0; span < spreading.spans(); span++) {
        for (const uint32_t bit : carried)
            *output++ = input[bit];
        input += spreading.inputs_for(carried.size());
    }
}

} // namespace

spreader::spreader(size_t repeat,
                   size_t length,
                   size_t spans,
                   std::optional<uint64_t> seed)
    : stage(repeat > 1 ? "repetition" : "interleaver", { 1, repeat }, length, seed),
      d_spans(spans)
{
    if (repeat < 1 || repeat > max_repeat)
        refuse("a bit is repeated 1 to {} times, not {}", max_repeat, repeat);
    if (length > max_frame_length)
        refuse("a frame has {} chips at most, not {}", max_frame_length, length);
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
        if (drawn.chips.size() <= UINT16_MAX) {
            drawn.short_bits.assign(drawn.bits.begin(), drawn.bits.end());
            drawn.short_chips.assign(drawn.chips.begin(), drawn.chips.end());
        }
        return drawn;
    });
}

std::string spreader::to_yaml() const
{
    return seed() ? fmt::format("{{repeat: {}, seed: {}}}", repeat(), *seed())
                  : fmt::format("{{repeat: {}, interleave: false}}", repeat());
}

stage::sptr spreader::with_length(size_t length) const
{
    return std::make_shared<spreader>(repeat(), length, d_spans, seed());
}

void spreader::encode(const uint8_t* input, uint8_t* output) const
{
    spread(*this, input, output);
    std::for_each_n(output, length(), [](uint8_t& chip) { chip &= 1; });
}

void spreader::encode_soft(const float* input, float* output) const
{
    spread(*this, input, output);
}

std::unique_ptr<stage_decoder> spreader::make_decoder(size_t length) const
{
    const interleaver& drawn = d_interleaver.get();
    if (drawn.short_chips.empty())
        return std::make_unique<despreader<uint32_t>>(
            *this, drawn.bits, drawn.chips, length);
    return std::make_unique<despreader<uint16_t>>(
        *this, drawn.short_bits, drawn.short_chips, length);
}

void scramble(uint64_t seed, size_t first, size_t held, size_t count, phasor* values)
{
    // Each run of phases has its own stream, so any piece of a frame can be made alone.
    constexpr size_t run = 256;
    const phasor* const table = phasors().data();
    std::array<uint64_t, run / sizeof(uint64_t)> words{};
    std::array<uint8_t, run> phases{};
    std::array<phasor, 2 * run> turns;
    for (const size_t end = first + count; first < end;) {
        const size_t index = first / held / run;
        random_stream random({ seed, 0, index }, random_use::scrambling);
        random.fill_words(words.data(), words.size());
        for (size_t i = 0; i < words.size(); i++)
            boost::endian::store_little_u64(&phases[i * sizeof(uint64_t)], words[i]);
        const size_t start = first - index * run * held;
        const size_t length = std::min(end - first, run * held - start);
        // An assignment would copy the two parts one by one.
        for (size_t i = 0; i < length; i++)
            std::memcpy(
                &turns[i], &table[phases[(start + i) >> (held / 2)]], sizeof(phasor));
        multiply(values, turns.data(), length);
        values += length;
        first += length;
    }
}

} // namespace gr::multiuser
