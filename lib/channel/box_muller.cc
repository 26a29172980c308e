// SPDX-License-Identifier: GPL-3.0-or-later

// Highway compiles this file once for each instruction set.

#include "channel/box_muller.h"

#include "base/dispatch.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/box_muller.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

//! sqrt(-ln u) exp(j angle), with u uniform on (0, 1] and the angle on [-pi, pi).
void box_muller(float deviation, sample* values, size_t count)
{
    constexpr hn::CappedTag<float, max_lanes> tag;
    constexpr hn::RebindToSigned<decltype(tag)> int_tag;
    constexpr float pi = 3.14159265F;

    for (size_t i = 0; i < count; i += hn::Lanes(tag)) {
        auto* pairs = reinterpret_cast<float*>(values + i);
        hn::Vec<decltype(tag)> first;
        hn::Vec<decltype(tag)> second;
        hn::LoadInterleaved2(tag, pairs, first, second);

        const auto positive =
            hn::Or(hn::And(hn::BitCast(int_tag, first), hn::Set(int_tag, INT32_MAX)),
                   hn::Set(int_tag, 1));
        const auto u = hn::Mul(hn::ConvertTo(tag, positive), hn::Set(tag, 0x1p-31F));
        const auto radius =
            hn::Mul(hn::Sqrt(hn::Abs(hn::Log(tag, u))), hn::Set(tag, deviation));
        const auto angle = hn::Mul(hn::ConvertTo(tag, hn::BitCast(int_tag, second)),
                                   hn::Set(tag, pi * 0x1p-31F));
        hn::StoreInterleaved2(hn::Mul(radius, hn::Cos(tag, angle)),
                              hn::Mul(radius, hn::Sin(tag, angle)),
                              tag,
                              pairs);
    }
}

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::multiuser {

HWY_EXPORT(box_muller);

box_muller_kernel chosen_box_muller()
{
    return for_chosen_target(HWY_DISPATCH_TABLE(box_muller));
}

} // namespace gr::multiuser
#endif
