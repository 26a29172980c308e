// SPDX-License-Identifier: GPL-3.0-or-later

// The inner loop of circulant_encoder: sums of shifted blocks, with a bit in each byte.
//
// Highway compiles this file once for each instruction set.

#include "code/matrix/circulant_encoder.h"

#include "base/dispatch.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/matrix/block_sum_kernel.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t most_vectors = 6;
constexpr hn::CappedTag<uint8_t, circulant_encoder::overrun> tag;
constexpr size_t lanes = hn::MaxLanes(tag);

//! Sums `Vectors` vectors at a time in registers, as long as so many are left.
template <size_t Vectors = most_vectors>
void sum_blocks(const std::vector<circulant>& terms,
                const uint8_t* blocks,
                size_t stride,
                size_t bits,
                uint8_t* sum)
{
    size_t k = 0;
    for (; k + (Vectors - 1) * lanes < bits; k += Vectors * lanes) {
        std::array<hn::Vec<decltype(tag)>, Vectors> own;
        for (size_t v = 0; v < Vectors; v++)
            own[v] = hn::Zero(tag);
        for (const auto [column, shift] : terms)
            for (size_t v = 0; v < Vectors; v++)
                own[v] = hn::Xor(
                    own[v],
                    hn::LoadU(tag, blocks + column * stride + shift + k + v * lanes));
        for (size_t v = 0; v < Vectors; v++)
            hn::StoreU(own[v], tag, sum + k + v * lanes);
    }
    if constexpr (Vectors > 1)
        if (k < bits)
            sum_blocks<Vectors / 2>(terms, blocks + k, stride, bits - k, sum + k);
}

} // namespace

circulant_encoder::kernel block_sum_entry() { return sum_blocks<>; }

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::multiuser {

HWY_EXPORT(block_sum_entry);

circulant_encoder::kernel circulant_encoder::chosen_kernel()
{
    return for_chosen_target(HWY_DISPATCH_TABLE(block_sum_entry))();
}

} // namespace gr::multiuser
#endif
