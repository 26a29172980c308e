// SPDX-License-Identifier: GPL-3.0-or-later

// The arithmetic of a check node, on vectors of magnitudes: the box-plus operation of the
// sum-product rule in 16 and in 8 bits, and the normalised min-sum rule.
//
// A rule's enter() and leave() convert to and from the units in which it combines.

#if defined(MULTIUSER_CHECK_RULES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MULTIUSER_CHECK_RULES_INL_H
#undef MULTIUSER_CHECK_RULES_INL_H
#else
#define MULTIUSER_CHECK_RULES_INL_H
#endif

#include "base/dispatch.h"
#include "decode/ldpc/layered_kernels.h"

#include <hwy/highway.h>

#include <array>

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <typename T>
using tag_of = hn::CappedTag<T, max_lanes * sizeof(llr) / sizeof(T)>;

//! The vectors of a decoder whose LLRs have the type T.
template <typename T>
struct vectors_of {
    using value = T;
    static constexpr tag_of<T> tag{};
    static constexpr hn::RebindToUnsigned<tag_of<T>> magnitude_tag{};
    static constexpr size_t lanes = hn::MaxLanes(tag);
    using llrs = hn::Vec<tag_of<T>>;
    using magnitudes = hn::Vec<hn::RebindToUnsigned<tag_of<T>>>;

    static HWY_INLINE magnitudes magnitude_of(llrs x)
    {
        return hn::BitCast(magnitude_tag, hn::Abs(x));
    }
};

// Magnitudes are 16 times finer than LLRs. These give f(x) = ln(1 + e^-x) in their units.

/*!
 * f(x) = (T - x)^3 / (6 T^2) up to T = 6 ln 2, which has the right value and slope at 0.
 * So the weak messages of low-rate codes keep their size, as they would not with a table.
 * 6 T^2 is 2^30, which two fixed-point multiplications divide by anyway.
 */
struct cubic_correction : vectors_of<llr> {
    static constexpr uint16_t reach = 13377; // T
    static constexpr uint16_t rounding = 0;

    static HWY_INLINE llrs of_rest(llrs t)
    {
        return hn::MulFixedPoint15(hn::MulFixedPoint15(t, t), t);
    }
};

//! A least-squares polynomial in u = (1 - x / T)^4, which is right to 0.001 nats.
struct precise_correction : vectors_of<llr> {
    static constexpr uint16_t reach = INT16_MAX;
    static constexpr uint16_t rounding = 8;

    static HWY_INLINE llrs of_rest(llrs t)
    {
        const llrs square = hn::MulFixedPoint15(t, t);
        const llrs u = hn::MulFixedPoint15(square, square);
        llrs sum = hn::Zero(tag);
        for (const llr factor : { -888, 1600, 1289, 227 })
            sum = hn::MulFixedPoint15(hn::Add(sum, hn::Set(tag, factor)), u);
        return sum;
    }
};

//! a [+] b = min(a, b) - f(|a - b|) + f(a + b).
template <typename Correction>
struct box_plus : vectors_of<llr> {
    static constexpr int extra_bits = 4;

    static HWY_INLINE magnitudes enter(magnitudes x)
    {
        return hn::ShiftLeft<extra_bits>(hn::Min(x, hn::Set(magnitude_tag, max_message)));
    }
    static HWY_INLINE llrs leave(magnitudes x)
    {
        return hn::BitCast(tag,
                           hn::ShiftRight<extra_bits>(
                               hn::Add(x, hn::Set(magnitude_tag, Correction::rounding))));
    }

    //! f(x), from what x lacks of the reach.
    static HWY_INLINE magnitudes f(magnitudes rest)
    {
        return hn::BitCast(magnitude_tag, Correction::of_rest(hn::BitCast(tag, rest)));
    }

    //! Two calls with the same `a` share some work.
    static HWY_INLINE magnitudes combine(magnitudes a, magnitudes b)
    {
        const magnitudes reach = hn::Set(magnitude_tag, Correction::reach);
        const magnitudes least = hn::Min(a, b);
        return hn::SaturatedSub(
            hn::Add(least, f(hn::SaturatedSub(hn::SaturatedSub(reach, a), b))),
            f(hn::SaturatedSub(reach, hn::Sub(hn::Max(a, b), least))));
    }
};

//! a [+] b = min(a, b), and the result is scaled by 13/16.
struct min_sum : vectors_of<llr> {
    static constexpr llr shrink = 13 * (1 << 15) / 16;

    static HWY_INLINE magnitudes enter(magnitudes x) { return x; }
    static HWY_INLINE llrs leave(magnitudes x)
    {
        return hn::MulFixedPoint15(
            hn::BitCast(tag, hn::Min(x, hn::Set(magnitude_tag, max_message))),
            hn::Set(tag, shrink));
    }
    static HWY_INLINE magnitudes combine(magnitudes a, magnitudes b)
    {
        return hn::Min(a, b);
    }
};

/*!
 * The box-plus operation in 8 bits, with f from a table that one byte shuffle looks up.
 * Magnitudes are in half steps, so the mean of two is their sum in whole steps.
 */
struct coarse_box_plus : vectors_of<coarse_llr> {
    static constexpr int step_bits = 5;
    //! The difference of two messages must fit 8 bits.
    static constexpr uint8_t most_message = 63;
    //! Less, so that one check can overrule the channel.
    static constexpr llr most_channel = 52;

    static HWY_INLINE magnitudes enter(magnitudes x) { return hn::SaturatedAdd(x, x); }
    static HWY_INLINE llrs leave(magnitudes x)
    {
        return hn::BitCast(tag,
                           hn::Min(hn::AverageRound(x, hn::Zero(magnitude_tag)),
                                   hn::Set(magnitude_tag, most_message)));
    }

    static HWY_INLINE magnitudes f(magnitudes steps)
    {
        alignas(16) static constexpr std::array<uint8_t, 16> table = { 9, 8, 7, 6, 5, 5,
                                                                       4, 4, 3, 3, 2, 2,
                                                                       2, 1, 1, 0 };
        const magnitudes index = hn::Min(steps, hn::Set(magnitude_tag, table.size() - 1));
        if constexpr (lanes == 1)
            return hn::Set(magnitude_tag, table[hn::GetLane(index)]);
        else
            return hn::TableLookupBytes(hn::LoadDup128(magnitude_tag, table.data()),
                                        index);
    }

    static HWY_INLINE magnitudes combine(magnitudes a, magnitudes b)
    {
        const magnitudes least = hn::Min(a, b);
        const magnitudes sum = hn::AverageRound(a, b);
        return hn::SaturatedSub(hn::Add(least, f(sum)), f(hn::Sub(sum, least)));
    }
};

// A posterior that saturates holds only part of a new term, and `held` tells which. So it
// stays the exact sum of its terms. Otherwise the losses would pile up at nodes of high
// degree, and turn them wrong.

//! rest + wanted, in 16 bits.
template <typename Vector>
HWY_INLINE Vector add_term(Vector rest, Vector& held, Vector wanted)
{
    const auto most = hn::Set(hn::DFromV<Vector>(), max_posterior<llr>);
    const Vector sum = hn::Clamp(hn::Add(rest, wanted), hn::Neg(most), most);
    held = hn::Sub(sum, rest);
    return sum;
}

//! The sum with its term `held` replaced by `wanted`.
template <typename Vector>
HWY_INLINE Vector replace_term(Vector sum, Vector& held, Vector wanted)
{
    if constexpr (std::is_same_v<hn::TFromV<Vector>, llr>) {
        return add_term(hn::Sub(sum, held), held, wanted);
    } else {
        const Vector moved = hn::SaturatedAdd(sum, hn::Sub(wanted, held));
        held = hn::Add(held, hn::Sub(moved, sum));
        return moved;
    }
}

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
