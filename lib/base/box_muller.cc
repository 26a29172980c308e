// SPDX-License-Identifier: GPL-3.0-or-later

// The Box-Muller transform in SIMD, with power series for the logarithm, sine and cosine.
//
// Highway compiles this file once for each instruction set.

#include "base/box_muller.h"

#include "base/dispatch.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/box_muller.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, max_lanes> tag;
constexpr hn::RebindToSigned<decltype(tag)> int_tag;
using floats = hn::Vec<decltype(tag)>;

// Taylor's series in the square of their argument, from the highest term.
constexpr std::array sine_terms{ -1.0F / 39916800, 1.0F / 362880, -1.0F / 5040,
                                 1.0F / 120,       -1.0F / 6,     1.0F };
constexpr std::array cosine_terms{ -1.0F / 3628800, 1.0F / 40320, -1.0F / 720,
                                   1.0F / 24,       -1.0F / 2,    1.0F };
constexpr std::array atanh_terms{ 1.0F / 7, 1.0F / 5, 1.0F / 3, 1.0F };

HWY_INLINE floats all(float value) { return hn::Set(tag, value); }

template <size_t Count>
HWY_INLINE floats series(floats square, const std::array<float, Count>& terms)
{
    floats sum = all(terms[0]);
    for (size_t i = 1; i < Count; i++)
        sum = hn::MulAdd(sum, square, all(terms[i]));
    return sum;
}

//! -ln(x / 2^31), with ln x = k ln 2 + 2 atanh((m - 1) / (m + 1)) and m = x / 2^k near 1.
HWY_INLINE floats minus_log(floats x)
{
    constexpr int32_t bits_of_root_half = 0x3F3504F3;
    const auto bits = hn::BitCast(int_tag, x);
    const auto k = hn::ShiftRight<23>(hn::Sub(bits, hn::Set(int_tag, bits_of_root_half)));
    const floats m = hn::BitCast(tag, hn::Sub(bits, hn::ShiftLeft<23>(k)));
    const floats z = hn::Div(hn::Sub(m, all(1)), hn::Add(m, all(1)));
    const floats octaves = hn::ConvertTo(tag, hn::Sub(hn::Set(int_tag, 31), k));
    return hn::Abs(
        hn::MulSub(octaves,
                   all(0.69314718F),
                   hn::Mul(hn::Add(z, z), series(hn::Mul(z, z), atanh_terms))));
}

//! sqrt(-ln u) exp(j angle), with u uniform on (0, 1] and the angle on [-pi, pi).
void box_muller(float deviation, std::complex<float>* values, size_t count)
{
    constexpr float pi = 3.14159265F;

    for (size_t i = 0; i < count; i += hn::Lanes(tag)) {
        auto* pairs = reinterpret_cast<float*>(values + i);
        hn::Vec<decltype(tag)> first;
        hn::Vec<decltype(tag)> second;
        hn::LoadInterleaved2(tag, pairs, first, second);

        const auto positive =
            hn::Or(hn::And(hn::BitCast(int_tag, first), hn::Set(int_tag, INT32_MAX)),
                   hn::Set(int_tag, 1));
        const auto radius =
            hn::Mul(hn::Sqrt(minus_log(hn::ConvertTo(tag, positive))), all(deviation));
        // The half angle needs no reduction of its range.
        const auto half =
            hn::Mul(hn::ConvertTo(tag, hn::BitCast(int_tag, second)), all(pi * 0x1p-32F));
        const auto square = hn::Mul(half, half);
        const auto sine = hn::Mul(half, series(square, sine_terms));
        const auto cosine = series(square, cosine_terms);
        hn::StoreInterleaved2(
            hn::Mul(radius, hn::MulSub(cosine, cosine, hn::Mul(sine, sine))),
            hn::Mul(hn::Add(radius, radius), hn::Mul(sine, cosine)),
            tag,
            pairs);
    }
}

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::multiuser {

HWY_EXPORT(box_muller);

void fill_gaussian(random_stream random,
                   float deviation,
                   size_t count,
                   std::vector<std::complex<float>>& values)
{
    values.resize(padded_length(count));
    random.fill_words(values.data(), values.size());
    for_chosen_target(HWY_DISPATCH_TABLE(box_muller))(
        deviation, values.data(), values.size());
    values.resize(count);
}

} // namespace gr::multiuser
#endif
