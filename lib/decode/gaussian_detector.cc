// SPDX-License-Identifier: GPL-3.0-or-later
// Highway compiles this file once for each instruction set.

#include "decode/gaussian_detector.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/gaussian_detector.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include "decode/float_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {
namespace {

constexpr size_t own_step = gaussian_kernels::own_vectors * lanes;

// Each sample is scaled to a mean power of 1.

//! In each direction. It stays above what rounding leaves in the running sums.
constexpr float least_noise = 2e-5F;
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

HWY_INLINE floats load_fraction(const int16_t* from)
{
    return hn::Mul(
        hn::ConvertTo(float_tag, hn::PromoteTo(int_tag, hn::Load(llr_tag, from))),
        all(1.0F / INT16_MAX));
}

//! Returns it as rounded, so that what is cancelled can be put back exactly.
HWY_INLINE floats store_fraction(floats value, int16_t* to)
{
    const auto steps = hn::NearestInt(hn::Mul(value, all(INT16_MAX)));
    hn::Store(hn::DemoteTo(llr_tag, steps), llr_tag, to);
    return hn::Mul(hn::ConvertTo(float_tag, steps), all(1.0F / INT16_MAX));
}

void observe(const std::vector<signal_model>& signals,
             const observation& frame,
             size_t length,
             float* shared,
             int16_t* own)
{
    const size_t own_size = gaussian_kernels::own_vectors * padded_length(length);
    auto* rest = reinterpret_cast<residual*>(shared);
    for (size_t i = 0; i < length; i += lanes, rest++, own += own_step) {
        floats power = all(frame.noise_variance);
        for (const signal_model& signal : signals)
            power = hn::Add(power, norm(arriving_symbol(signal, frame, i, length)));
        const complexes y = load_samples(frame.samples, i, length);
        // NaN fails the comparison, so a NaN or infinite sample or gain is an erasure.
        const auto is_usable =
            hn::Lt(hn::Div(hn::Add(norm(y), power), power), all(most_power));
        const floats scale = hn::Div(all(1), hn::Sqrt(power));
        const auto scaled = [&](floats value) HWY_ATTR {
            return hn::IfThenElseZero(is_usable, hn::Mul(value, scale));
        };

        const floats noise = hn::Max(
            scaled(hn::Mul(all(frame.noise_variance / 2), scale)), all(least_noise));
        residual sums{ scaled(y.real), scaled(y.imag), noise, all(0), noise };
        int16_t* next = own;
        for (const signal_model& signal : signals) {
            complexes g = arriving_symbol(signal, frame, i, length);
            g = { scaled(g.real), scaled(g.imag) };
            if (signal.code) {
                g = { store_fraction(g.real, next),
                      store_fraction(g.imag, next + lanes) };
                store_fraction(all(0), next + 2 * lanes);
                next += own_size;
            }
            sums.move(g, all(0), all(1));
        }
        *rest = sums;
    }
}

void detect(const float* shared, const int16_t* own, size_t length, llr* extrinsic)
{
    const auto* rest = reinterpret_cast<const residual*>(shared);
    for (size_t i = 0; i < length; i += lanes, own += own_step) {
        const complexes g{ load_fraction(own), load_fraction(own + lanes) };
        const floats soft = load_fraction(own + 2 * lanes);
        residual r = *rest++;
        r.move(g, hn::Neg(soft), hn::MulSub(soft, soft, all(1)));

        const floats along_x = hn::MulSub(r.yy, g.real, hn::Mul(r.xy, g.imag));
        const floats along_y = hn::MulSub(r.xx, g.imag, hn::Mul(r.xy, g.real));
        const floats determinant = hn::Max(hn::MulSub(r.xx, r.yy, hn::Mul(r.xy, r.xy)),
                                           all(least_noise * least_noise));
        const floats half =
            hn::Div(hn::MulAdd(along_x, r.x, hn::Mul(along_y, r.y)), determinant);
        store_llrs(hn::Add(half, half), extrinsic + i);
    }
}

void cancel(const llr* prior, size_t length, float* shared, int16_t* own)
{
    auto* rest = reinterpret_cast<residual*>(shared);
    for (size_t i = 0; i < length; i += lanes, own += own_step, rest++) {
        const floats odds = odds_of(prior + i);
        const floats size = hn::Abs(odds);
        const floats before = load_fraction(own + 2 * lanes);
        const floats soft = store_fraction(
            hn::CopySignToAbs(
                hn::Abs(hn::Div(hn::Sub(all(1), size), hn::Add(all(1), size))), odds),
            own + 2 * lanes);
        const floats step = hn::Sub(soft, before);
        rest->move({ load_fraction(own), load_fraction(own + lanes) },
                   step,
                   hn::Neg(hn::Mul(step, hn::Add(soft, before))));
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
