// SPDX-License-Identifier: GPL-3.0-or-later

// Plain loops over floats and samples, which the compiler vectorises for the widest
// instruction set that the processor has. They suit arithmetic that is the same for every
// item. Kernels that shuffle or saturate lanes use Highway instead.

#pragma once

#include "base/dispatch.h"

#include <array>
#include <complex>

namespace gr::multiuser {

//! The floats in the widest vector. Loops over a multiple of it are the quickest.
inline constexpr ptrdiff_t float_lanes = 16;

#if defined(__x86_64__)
template <typename Loops>
[[gnu::target("avx512f,avx512vl,avx512dq,avx512bw,avx2,fma"), gnu::flatten]] void
run_with_avx512(const Loops& loops)
{
    loops();
}

template <typename Loops>
[[gnu::target("avx2,fma"), gnu::flatten]] void run_with_avx2(const Loops& loops)
{
    loops();
}
#endif

//! Calls `loops()`, which is compiled once per instruction set, with all that it calls.
template <typename Loops>
void vectorised(const Loops& loops)
{
#if defined(__x86_64__)
    if (chosen_target() <= HWY_AVX3) // better targets have lower numbers
        return run_with_avx512(loops);
    if (chosen_target() == HWY_AVX2)
        return run_with_avx2(loops);
#endif
    loops();
}

//! Within vectorised(): calls `body(i)` for each i below `count`. The calls must not
//! depend on each other.
template <typename Body>
void each(ptrdiff_t count, const Body& body)
{
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++)
        body(i);
}

//! A single such loop.
template <typename Body>
void vectorised_each(ptrdiff_t count, const Body& body)
{
    vectorised([&] { each(count, body); });
}

//! Within vectorised(): the sum of `term(i)`, which is a float or a sample.
template <typename Term>
auto sum_of(ptrdiff_t count, const Term& term)
{
    std::array<float, float_lanes> real{};
    std::array<float, float_lanes> imag{};
    const auto add = [&](ptrdiff_t lane, ptrdiff_t i) {
        const auto value = term(i);
        real[lane] += std::real(value);
        imag[lane] += std::imag(value);
    };
    ptrdiff_t first = 0;
    for (; first + float_lanes <= count; first += float_lanes)
        each(float_lanes, [&](ptrdiff_t lane) { add(lane, first + lane); });
    for (ptrdiff_t lane = 0; first + lane < count; lane++)
        add(lane, first + lane);
    const auto total = [](std::array<float, float_lanes>& sums) {
        each(8, [&](ptrdiff_t lane) { sums[lane] += sums[lane + 8]; });
        each(4, [&](ptrdiff_t lane) { sums[lane] += sums[lane + 4]; });
        return (sums[0] + sums[2]) + (sums[1] + sums[3]);
    };
    if constexpr (std::is_floating_point_v<decltype(term(0))>)
        return total(real);
    else
        return std::complex<float>(total(real), total(imag));
}

//! Within vectorised(): the mean of some samples.
inline std::complex<float> mean_of(const std::complex<float>* values, ptrdiff_t count)
{
    // A plain copy of a complex number would keep the loop scalar.
    return sum_of(count, [&](ptrdiff_t i) { return values[i] * 1.0F; }) /
           static_cast<float>(count);
}

// The product of std::complex checks for infinities, which keeps a loop scalar.

//! a b
inline std::complex<float> product(const std::complex<float>& a,
                                   const std::complex<float>& b)
{
    return { a.real() * b.real() - a.imag() * b.imag(),
             a.real() * b.imag() + a.imag() * b.real() };
}

//! a b*
inline std::complex<float> conjugate_product(const std::complex<float>& a,
                                             const std::complex<float>& b)
{
    return { a.real() * b.real() + a.imag() * b.imag(),
             a.imag() * b.real() - a.real() * b.imag() };
}

// std::min and std::max return references, which can keep a loop scalar too.
inline float at_least(float least, float value) { return value > least ? value : least; }
inline float at_most(float most, float value) { return value < most ? value : most; }

} // namespace gr::multiuser
