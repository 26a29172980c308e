// SPDX-License-Identifier: GPL-3.0-or-later

// Samples, probabilities and LLRs in vectors of floats. Kernels include this once for
// each instruction set, so it has no guard.

#include <gnuradio/multiuser/observation.h>

#include "base/dispatch.h"
#include "base/llr.h"

#include <hwy/highway.h>

#include <array>

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

inline constexpr hn::CappedTag<float, max_lanes / 2> float_tag;
inline constexpr hn::RebindToSigned<decltype(float_tag)> int_tag;
inline constexpr hn::Rebind<llr, decltype(float_tag)> llr_tag;
inline constexpr size_t lanes = hn::MaxLanes(float_tag);
using floats = hn::Vec<decltype(float_tag)>;

inline constexpr float ln2 = 0.69314718F;
inline constexpr int mantissa_bits = 23;

//! No likelihood is below 2^-86 of the largest, so that times any odds it stays normal.
inline constexpr float least_exponent = -86;

HWY_INLINE floats all(float value) { return hn::Set(float_tag, value); }

// An LLR's step is 0.005 nats. These two are good to 0.0002, at a third of the cost of
// Highway's own Exp and Log.

//! Adding this rounds a float, and leaves the integer in its lowest bits.
inline constexpr float rounder = 0x1.8p23F;

//! 2^x for x from least_exponent to 0, by Taylor's series around the nearest integer.
HWY_INLINE floats power_of_two(floats x)
{
    const floats rounded = hn::Add(x, all(rounder));
    const auto whole = hn::BitCast(int_tag, rounded);
    const floats rest = hn::Sub(x, hn::Sub(rounded, all(rounder)));
    floats sum =
        hn::MulAdd(rest, all(ln2 * ln2 * ln2 * ln2 / 24), all(ln2 * ln2 * ln2 / 6));
    sum = hn::MulAdd(rest, sum, all(ln2 * ln2 / 2));
    sum = hn::MulAdd(rest, sum, all(ln2));
    sum = hn::MulAdd(rest, sum, all(1));
    return hn::BitCast(
        float_tag,
        hn::Add(hn::BitCast(int_tag, sum), hn::ShiftLeft<mantissa_bits>(whole)));
}

//! ln(a / b) = k ln 2 + 2 atanh(z), with b 2^k near a and z = (a - b 2^k) / (a + b 2^k).
HWY_INLINE floats log_ratio(floats a, floats b)
{
    const auto b_bits = hn::BitCast(int_tag, b);
    const auto half = hn::Set(int_tag, 1 << (mantissa_bits - 1));
    const auto k = hn::ShiftRight<mantissa_bits>(
        hn::Add(hn::Sub(hn::BitCast(int_tag, a), b_bits), half));
    const floats near =
        hn::BitCast(float_tag, hn::Add(b_bits, hn::ShiftLeft<mantissa_bits>(k)));
    const floats z = hn::Div(hn::Sub(a, near), hn::Add(a, near));
    return hn::MulAdd(z,
                      hn::MulAdd(hn::Mul(z, z), all(2.0F / 3), all(2)),
                      hn::Mul(hn::ConvertTo(float_tag, k), all(ln2)));
}

//! Rounds values that fit into 16 bits.
HWY_INLINE void store_rounded(floats values, int16_t* to)
{
    constexpr hn::RebindToUnsigned<decltype(float_tag)> wide_tag;
    constexpr hn::RebindToUnsigned<decltype(llr_tag)> narrow_tag;
    const auto bits = hn::BitCast(wide_tag, hn::Add(values, all(rounder)));
    hn::Store(hn::BitCast(llr_tag, hn::TruncateTo(narrow_tag, bits)), llr_tag, to);
}

HWY_INLINE floats load_widened(const int16_t* from)
{
    return hn::ConvertTo(float_tag, hn::PromoteTo(int_tag, hn::Load(llr_tag, from)));
}

//! \param unit what a value of 1 stands for, in nats
HWY_INLINE void store_llrs(floats values, llr* llrs, float unit = 1)
{
    const floats steps = hn::Mul(values, all(unit * llr_per_nat));
    store_rounded(hn::Clamp(steps, all(-max_message), all(max_message)), llrs);
}

//! Reads the vector that starts at `first`, and zeros past `length`.
HWY_INLINE floats load_floats(const float* values, size_t first, size_t length)
{
    if (HWY_LIKELY(first + lanes <= length))
        return hn::LoadU(float_tag, values + first);
    std::array<float, lanes> tail{};
    std::copy_n(values + first, std::min(length - first, lanes), tail.begin());
    return hn::LoadU(float_tag, tail.data());
}

struct complexes {
    floats real;
    floats imag;
};

//! Reads the vector that starts at `first`, and zeros past `length`.
HWY_INLINE complexes load_samples(const sample* samples, size_t first, size_t length)
{
    complexes loaded{};
    if (HWY_LIKELY(first + lanes <= length)) {
        hn::LoadInterleaved2(float_tag,
                             reinterpret_cast<const float*>(samples + first),
                             loaded.real,
                             loaded.imag);
    } else {
        std::array<sample, lanes> tail{};
        std::copy_n(samples + first, std::min(length - first, lanes), tail.begin());
        hn::LoadInterleaved2(float_tag,
                             reinterpret_cast<const float*>(tail.data()),
                             loaded.real,
                             loaded.imag);
    }
    return loaded;
}

HWY_INLINE complexes times(const complexes& value, sample factor)
{
    const floats real = all(factor.real());
    const floats imag = all(factor.imag());
    return { hn::MulSub(value.real, real, hn::Mul(value.imag, imag)),
             hn::MulAdd(value.real, imag, hn::Mul(value.imag, real)) };
}

//! h a: what a signal's symbol 1, which is BPSK's bit 0, adds to the samples.
HWY_INLINE complexes arriving_symbol(const signal_model& signal,
                                     const observation& frame,
                                     size_t first,
                                     size_t length)
{
    return times(load_samples(frame.gains[signal.transmitter], first, length),
                 signal.amplitude);
}

HWY_INLINE floats norm(const complexes& value)
{
    return hn::MulAdd(value.real, value.real, hn::Mul(value.imag, value.imag));
}

//! 2^exponent, but never below 2^least_exponent. So NaN makes all likelihoods alike.
HWY_INLINE floats likelihood_at(floats exponent)
{
    const floats least = all(least_exponent);
    return power_of_two(hn::IfThenElse(hn::Gt(exponent, least), exponent, least));
}

//! e^-|L|, with the sign of the prior L.
HWY_INLINE floats odds_of(const llr* prior)
{
    const floats value = load_widened(prior);
    const floats exponent =
        hn::Mul(hn::Min(hn::Abs(value), all(max_message)), all(-1 / (ln2 * llr_per_nat)));
    return hn::CopySignToAbs(power_of_two(exponent), value);
}

//! Of the likeliest in a trellis section. Products of three stay normal.
inline constexpr float least_probability = 1e-12F;

HWY_INLINE floats floored(floats value) { return hn::Max(value, all(least_probability)); }

//! Scales the largest to 1.
HWY_INLINE void normalise(floats* values, size_t count, floats largest)
{
    const floats scale = hn::Div(all(1), largest);
    for (size_t i = 0; i < count; i++)
        values[i] = floored(hn::Mul(values[i], scale));
}

//! A bit's prior, with the larger weight at 1.
struct bit_weights {
    floats zero;
    floats one;
};

//! \param odds e^-|L|, with the sign of L
HWY_INLINE bit_weights weights_of(const float* odds)
{
    const floats signed_odds = hn::Load(float_tag, odds);
    const auto favours_one = hn::Lt(signed_odds, all(0));
    return { hn::IfThenElse(favours_one, hn::Neg(signed_odds), all(1)),
             hn::IfThenElse(favours_one, all(1), signed_odds) };
}

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
