// SPDX-License-Identifier: GPL-3.0-or-later

// The SIMD kernels of gaussian_detector. They keep each sample's residual and covariance
// as running sums, so a new prior costs the same for any number of users.
//
// Highway compiles this file once for each instruction set.

#include "decode/detect/gaussian_detector.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/detect/gaussian_kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include "decode/detect/float_lanes-inl.h"

#include <hwy/cache_control.h>

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {
namespace {

//! A message's soft bits follow its symbols. They change and those do not, so they have
//! cache lines of their own.
size_t soft_bits_offset(size_t length) { return 2 * padded_length(length); }

// Each sample is scaled to this root of its mean power, so that symbols fit 16 bits.
constexpr float unit = INT16_MAX - 1;
//! The soft bit of a certain 0. The residual and its deviations are scaled by it too.
constexpr float certain = INT16_MAX;

//! In each direction. It stays above what rounding leaves in the running sums.
constexpr float least_noise = 2e-5F * unit * unit * certain * certain;
//! Stronger samples are erased.
constexpr float most_power = 1e6F;

struct residual {
    floats x, y;
    floats xx, xy, yy;

    //! For a signal whose soft bit moves by `mean`, and its variance by `variance`.
    HWY_INLINE void move(const complexes& g, floats mean, floats variance)
    {
        x = hn::NegMulAdd(g.real, mean, x);
        y = hn::NegMulAdd(g.imag, mean, y);
        const floats weighted = hn::Mul(g.real, variance);
        xx = hn::MulAdd(weighted, g.real, xx);
        xy = hn::MulAdd(weighted, g.imag, xy);
        yy = hn::MulAdd(hn::Mul(g.imag, variance), g.imag, yy);
    }
};
static_assert(sizeof(residual) == gaussian_kernels::shared_vectors * sizeof(floats));

HWY_INLINE complexes symbol_in(const int16_t* own)
{
    return { load_widened(own), load_widened(own + lanes) };
}

/*!
 * tanh(L / 2) as a fraction of INT16_MAX, within 0.001.
 *
 * 1 - tanh(|L| / 2) is taken as p(x)^8, with x = |L| / 2048 steps and a polynomial that
 * was fitted for a relative error below 1%. It is worked out at an eighth of its size.
 */
void to_soft_bits(const llr* priors, size_t count, int16_t* soft)
{
    constexpr hn::CappedTag<llr, max_lanes> tag;
    const auto eighth = [&](double value) HWY_ATTR {
        return hn::Set(tag, static_cast<int16_t>(value * 4096));
    };
    const auto one = hn::Set(tag, INT16_MAX);
    for (size_t i = 0; i < count; i += hn::Lanes(tag)) {
        const auto prior = hn::Load(tag, priors + i);
        const auto x = hn::ShiftLeft<4>(hn::Min(hn::Abs(prior), hn::Set(tag, 2047)));
        auto p = hn::Add(hn::MulFixedPoint15(x, eighth(1.24165)), eighth(-3.71385));
        p = hn::Add(hn::MulFixedPoint15(x, p), eighth(4.14977));
        p = hn::Add(hn::MulFixedPoint15(x, p), eighth(-1.74303));
        p = hn::Add(hn::MulFixedPoint15(x, p), eighth(-0.62673));
        p = hn::Add(hn::MulFixedPoint15(x, hn::ShiftLeft<3>(p)), one);
        p = hn::MulFixedPoint15(p, p);
        p = hn::MulFixedPoint15(p, p);
        const auto size = hn::Sub(one, hn::MulFixedPoint15(p, p));
        const auto negative = hn::BroadcastSignBit(prior);
        hn::Store(hn::Sub(hn::Xor(size, negative), negative), tag, soft + i);
    }
}

//! Loops work on so many channel uses at a time, in stages. Short chains of dependent
//! instructions overlap better than one long one.
constexpr size_t tile = 256;

void observe(const std::vector<signal_model>& signals,
             const observation& frame,
             size_t length,
             float* shared,
             int16_t* own)
{
    const size_t own_size = gaussian_kernels::own_vectors * padded_length(length);
    auto* rest = reinterpret_cast<residual*>(shared);
    for (size_t i = 0; i < length; i += lanes, rest++) {
        floats power = all(frame.noise_variance);
        for (const signal_model& signal : signals)
            power = hn::Add(power, norm(arriving_symbol(signal, frame, i, length)));
        const complexes y = load_samples(frame.samples[0], i, length);
        // NaN fails the comparison, so a NaN or infinite sample or gain is an erasure.
        const auto is_usable =
            hn::Lt(hn::Div(hn::Add(norm(y), power), power), all(most_power));
        const floats scale = hn::Div(all(unit), hn::Sqrt(power));
        const auto scaled = [&](floats value) HWY_ATTR {
            return hn::IfThenElseZero(is_usable, hn::Mul(value, scale));
        };
        const auto by_certain = [](floats value)
                                    HWY_ATTR { return hn::Mul(value, all(certain)); };

        const floats relative_noise =
            scaled(hn::Mul(all(frame.noise_variance / 2), scale));
        const floats noise =
            hn::Max(by_certain(by_certain(relative_noise)), all(least_noise));
        residual sums{
            by_certain(scaled(y.real)), by_certain(scaled(y.imag)), noise, all(0), noise
        };
        int16_t* next = own + 2 * i;
        for (const signal_model& signal : signals) {
            complexes g = arriving_symbol(signal, frame, i, length);
            g = { scaled(g.real), scaled(g.imag) };
            if (signal.code) {
                store_rounded(g.real, next);
                store_rounded(g.imag, next + lanes);
                g = symbol_in(next); // as rounded, so that it cancels exactly
                next += own_size;
            }
            sums.move(g, all(0), all(certain * certain));
        }
        *rest = sums;
    }
    for (const signal_model& signal : signals) {
        if (signal.code) {
            std::fill(own + soft_bits_offset(length), own + own_size, 0);
            own += own_size;
        }
    }
}

/*!
 * The sums r and C include the signal itself, with soft bit s and variance v. Taking it
 * out leaves a = adj(C) g as it is, so with q = a^T g,
 *
 *     L = 2 (a^T r + s q) / (det C - v q)
 */
void detect(const float* shared, const int16_t* own, size_t length, llr* extrinsic)
{
    const auto* rest = reinterpret_cast<const residual*>(shared);
    const int16_t* soft_bits = own + soft_bits_offset(length);
    std::array<floats, tile / lanes> above;
    std::array<floats, tile / lanes> below;
    for (size_t first = 0; first < length; first += tile) {
        const size_t vectors = (std::min(tile, length - first) + lanes - 1) / lanes;
        for (size_t v = 0; v < vectors; v++, own += 2 * lanes, soft_bits += lanes) {
            // A window is too large for the nearer caches.
            hwy::Prefetch(own + tile * 8);
            hwy::Prefetch(soft_bits + tile * 4);
            hwy::Prefetch(extrinsic + first + v * lanes + tile * 4);
            const complexes g = symbol_in(own);
            const floats soft = load_widened(soft_bits);
            const residual& r = *rest++;
            const floats along_x = hn::MulSub(r.yy, g.real, hn::Mul(r.xy, g.imag));
            const floats along_y = hn::MulSub(r.xx, g.imag, hn::Mul(r.xy, g.real));
            const floats q = hn::MulAdd(along_x, g.real, hn::Mul(along_y, g.imag));
            const floats variance = hn::NegMulAdd(soft, soft, all(certain * certain));
            const floats determinant = hn::MulSub(r.xx, r.yy, hn::Mul(r.xy, r.xy));
            above[v] =
                hn::MulAdd(q, soft, hn::MulAdd(along_x, r.x, hn::Mul(along_y, r.y)));
            below[v] = hn::NegMulAdd(q, variance, determinant);
        }
        for (size_t v = 0; v < vectors; v++)
            store_llrs(
                hn::Div(above[v], hn::Max(below[v], all(least_noise * least_noise))),
                extrinsic + first + v * lanes,
                2 * certain);
    }
}

void cancel(const llr* prior, size_t length, float* shared, int16_t* own)
{
    auto* rest = reinterpret_cast<residual*>(shared);
    int16_t* soft_bits = own + soft_bits_offset(length);
    HWY_ALIGN std::array<int16_t, tile> fresh;
    for (size_t first = 0; first < length; first += tile, soft_bits += tile) {
        const size_t count = std::min(tile, length - first);
        to_soft_bits(prior + first, count, fresh.data());
        for (size_t i = 0; i < count; i += lanes, own += 2 * lanes, rest++) {
            const floats before = load_widened(soft_bits + i);
            const floats soft = load_widened(&fresh[i]);
            const floats step = hn::Sub(soft, before);
            rest->move(
                symbol_in(own), step, hn::Neg(hn::Mul(step, hn::Add(soft, before))));
            hn::Store(hn::Load(llr_tag, &fresh[i]), llr_tag, soft_bits + i);
        }
    }
}

} // namespace

gaussian_kernels gaussian_table() { return { observe, detect, cancel }; }

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::multiuser {

HWY_EXPORT(gaussian_table);

gaussian_kernels chosen_gaussian_kernels()
{
    return for_chosen_target(HWY_DISPATCH_TABLE(gaussian_table))();
}

gaussian_detector::gaussian_detector(const receiver_model& model, size_t length)
    : d_kernels(chosen_gaussian_kernels()),
      d_signals(model.signals),
      d_length(length),
      d_own_size(gaussian_kernels::own_vectors * padded_length(length)),
      d_shared(gaussian_kernels::shared_vectors * padded_length(length)),
      d_own(d_own_size * model.decoded_signals())
{
}

} // namespace gr::multiuser
#endif
