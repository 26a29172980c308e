// SPDX-License-Identifier: GPL-3.0-or-later

// Generates Philox blocks in bulk, with AVX2 or AVX-512 where the processor has them.
//
// Highway compiles this file once for each instruction set.

#include "base/random.h"

#include "base/dispatch.h"

#include <array>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/random.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using philox = r123::Philox4x64;

#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2

constexpr hn::ScalableTag<uint64_t> word_tag;
using words = hn::Vec<decltype(word_tag)>;

struct product {
    words high;
    words low;
};

//! The 128-bit product, made from four 32-bit products, since vectors have no wider ones.
HWY_INLINE product multiply(words a, uint64_t b)
{
    constexpr hn::Repartition<uint32_t, decltype(word_tag)> half_tag;
    const auto times = [&](words x, uint64_t y) HWY_ATTR {
        return hn::MulEven(hn::BitCast(half_tag, x),
                           hn::Set(half_tag, static_cast<uint32_t>(y)));
    };
    const words low_half = hn::Set(word_tag, UINT32_MAX);
    const words upper = hn::ShiftRight<32>(a);
    const words lowest = times(a, b);
    const words first = hn::Add(times(upper, b), hn::ShiftRight<32>(lowest));
    const words second = hn::Add(times(a, b >> 32), hn::And(first, low_half));
    return { hn::Add(hn::Add(times(upper, b >> 32), hn::ShiftRight<32>(first)),
                     hn::ShiftRight<32>(second)),
             hn::Or(hn::ShiftLeft<32>(second), hn::And(lowest, low_half)) };
}

//! Philox's rounds, with a block in each lane.
void fill_blocks(philox::ctr_type counter, philox::key_type key, size_t blocks, char* out)
{
    constexpr size_t lanes = hn::MaxLanes(word_tag);
    for (size_t i = 0; i < blocks; i += lanes, out += lanes * sizeof(counter)) {
        words a = hn::Iota(word_tag, counter[0] + i);
        words b = hn::Set(word_tag, counter[1]);
        words c = hn::Set(word_tag, counter[2]);
        words d = hn::Set(word_tag, counter[3]);
        for (uint64_t round = 0; round < philox::rounds; round++) {
            const product first = multiply(a, PHILOX_M4x64_0);
            const product second = multiply(c, PHILOX_M4x64_1);
            a = hn::Xor(second.high,
                        hn::Xor(b, hn::Set(word_tag, key[0] + round * PHILOX_W64_0)));
            c = hn::Xor(first.high,
                        hn::Xor(d, hn::Set(word_tag, key[1] + round * PHILOX_W64_1)));
            b = second.low;
            d = first.low;
        }
        hn::StoreInterleaved4(a, b, c, d, word_tag, reinterpret_cast<uint64_t*>(out));
    }
}

#else

void fill_blocks(philox::ctr_type counter, philox::key_type key, size_t blocks, char* out)
{
    for (size_t i = 0; i < blocks; i++, counter[0]++, out += sizeof(counter))
        std::memcpy(out, philox()(counter, key).data(), sizeof(counter));
}

#endif

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::multiuser {

HWY_EXPORT(fill_blocks);

void random_stream::fill_words(void* words, size_t count)
{
    const size_t blocks = count / d_block.size();
    for_chosen_target(HWY_DISPATCH_TABLE(fill_blocks))(
        d_counter, d_key, blocks, static_cast<char*>(words));
    d_counter[0] += blocks;
}

} // namespace gr::multiuser
#endif
