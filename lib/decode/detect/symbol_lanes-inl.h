// SPDX-License-Identifier: GPL-3.0-or-later

// Soft mapping and demapping of a constellation's symbols in vectors of floats. Kernels
// include this once for each instruction set, so it has no guard.

#include "base/with_constant.h"
#include "decode/detect/float_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {

//! The prior weight of the likeliest combination of bits. At this scale, weights down to
//! e^-69 of it times any likelihood are still normal floats.
inline constexpr float top_weight = 0x1p60F;

//! The priors of some bits at one vector of channel uses, in planes `stride` apart.
struct odds_planes {
    const float* first;
    size_t stride;

    HWY_INLINE bit_weights operator[](size_t bit) const
    {
        return weights_of(first + bit * stride);
    }
};

//! Extends the `known` weights of some bits' combinations by one further, highest bit.
HWY_INLINE void extend_weights(const bit_weights& bit, size_t known, floats* weights)
{
    for (size_t x = 0; x < known; x++) {
        weights[known + x] = floored(hn::Mul(weights[x], bit.one));
        weights[x] = floored(hn::Mul(weights[x], bit.zero));
    }
}

/*!
 * \brief The extrinsic LLRs of a symbol's bits: each is weighed with the others' priors.
 *
 * The highest bit is summed out of the table after it has its LLR, so the work is
 * proportional to the number of points.
 *
 * \param likelihoods one per point, from 2^least_exponent to 2^16; they are overwritten
 * \param llrs gets those of each bit, in planes that lie as far apart as the odds'
 */
HWY_INLINE void demap(floats* likelihoods, size_t bits, odds_planes odds, llr* llrs)
{
    // Those of the bits below b start at 2^b.
    std::array<floats, 1 << max_symbol_bits> weights;
    weights[1] = all(top_weight);
    for (size_t bit = 0, known = 1; bit + 1 < bits; bit++, known *= 2) {
        std::copy_n(&weights[known], known, &weights[2 * known]);
        extend_weights(odds[bit], known, &weights[2 * known]);
    }
    for (size_t bit = bits; bit-- > 0;) {
        const size_t half = size_t{ 1 } << bit;
        const auto [weight_zero, weight_one] = odds[bit];
        floats zero = all(0);
        floats one = all(0);
        for (size_t x = 0; x < half; x++) {
            const floats if_zero = likelihoods[x];
            const floats if_one = likelihoods[half + x];
            zero = hn::MulAdd(if_zero, weights[half + x], zero);
            one = hn::MulAdd(if_one, weights[half + x], one);
            likelihoods[x] =
                hn::MulAdd(if_zero, weight_zero, hn::Mul(if_one, weight_one));
        }
        store_llrs(log_ratio(zero, one), llrs + bit * odds.stride);
    }
}

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
