// SPDX-License-Identifier: GPL-3.0-or-later

// The SIMD kernels of the MAP detector. They tabulate the likelihood of every combination
// of bits, and marginalise that table with the priors, in the probability domain.
//
// Highway compiles this file once for each instruction set.

#include "decode/detect/state_node_kernels.h"

#include "base/dispatch.h"

#include <hwy/cache_control.h>

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/detect/state_node_kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include "decode/detect/symbol_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {
namespace {

void match(const signal_model& signal, const observation& frame, size_t length, llr* llrs)
{
    const floats scale = all(4 / frame.noise_variance);
    for (size_t i = 0; i < length; i += lanes) {
        const complexes y = load_samples(frame.samples[0], i, length);
        const complexes symbol = arriving_symbol(signal, frame, i, length);
        const floats nats =
            hn::Mul(hn::MulAdd(y.real, symbol.real, hn::Mul(y.imag, symbol.imag)), scale);
        store_llrs(hn::IfThenZeroElse(hn::IsNaN(nats), nats), llrs + i);
    }
}

void quantise(const float* nats, size_t length, llr* llrs)
{
    for (size_t i = 0; i < length; i += lanes) {
        const floats own = load_floats(nats, i, length);
        store_llrs(hn::IfThenZeroElse(hn::IsNaN(own), own), llrs + i);
    }
}

//! Calls `use(combination, residual)` with each known residual less each of a signal's
//! points. The lowest combinations come last, so `use` may overwrite the known ones.
template <typename Use>
HWY_INLINE void subtract_points(const signal_model& signal,
                                const complexes& gain,
                                const complexes* known,
                                size_t count,
                                const Use& use)
{
    const std::vector<sample>& points = signal.points().by_levels();
    const sample* const values = points.data();
    for (size_t p = points.size(); p-- > 0;) {
        const auto [real, imag] = times(gain, values[p]);
        for (size_t x = 0; x < count; x++)
            use(p * count + x,
                complexes{ hn::Sub(known[x].real, real), hn::Sub(known[x].imag, imag) });
    }
}

//! Adds |y - sum_j x_j h_j a_j|^2 for every combination x.
HWY_INLINE void add_distances(const superposition_layout& layout,
                              const observation& frame,
                              size_t first,
                              complexes* residuals,
                              floats* distances)
{
    const auto keep = [=](size_t x, const complexes& residual)
                          HWY_ATTR { residuals[x] = residual; };
    const auto measure = [=](size_t x, const complexes& residual) HWY_ATTR {
        distances[x] = hn::MulAdd(residual.real,
                                  residual.real,
                                  hn::MulAdd(residual.imag, residual.imag, distances[x]));
    };
    residuals[0] = load_samples(frame.samples[0], first, layout.length);
    size_t count = 1;
    for (const signal_model& signal : layout.signals) {
        const complexes gain = arriving_symbol(signal, frame, first, layout.length);
        if (&signal == &layout.signals.back())
            return subtract_points(signal, gain, residuals, count, measure);
        subtract_points(signal, gain, residuals, count, keep);
        count <<= signal.points().bits();
    }
}

//! Two chains of minima hide each other's latency. `count` is even.
HWY_INLINE floats least_of(const floats* values, size_t count)
{
    floats even = values[0];
    floats odd = values[1];
    for (size_t x = 2; x < count; x += 2) {
        even = hn::Min(even, values[x]);
        odd = hn::Min(odd, values[x + 1]);
    }
    return hn::Min(even, odd);
}

void tabulate(const superposition_layout& layout,
              const std::vector<observation>& frames,
              float* scratch,
              float* likelihoods)
{
    const size_t combinations = size_t{ 1 } << bits_of(layout.signals);
    const size_t entries = size_t{ 1 } << layout.decoded;
    const float noise_variance = frames.front().noise_variance;
    const floats scale = all(1 / (ln2 * noise_variance));
    auto* residuals = reinterpret_cast<complexes*>(scratch);
    auto* distances = reinterpret_cast<floats*>(residuals + combinations);
    auto* table = reinterpret_cast<floats*>(likelihoods);

    for (size_t first = 0; first < layout.length; first += lanes, table += entries) {
        floats* next = distances;
        for (const float nats : layout.prior_costs)
            next = std::fill_n(next, entries, all(nats * noise_variance));
        for (const observation& frame : frames)
            add_distances(layout, frame, first, residuals, distances);

        const floats nearest = least_of(distances, combinations);
        const auto likelihood = [&](size_t x) HWY_ATTR {
            return likelihood_at(hn::Mul(hn::Sub(nearest, distances[x]), scale));
        };
        for (size_t x = 0; x < entries; x++)
            table[x] = likelihood(x);
        for (size_t x = entries; x < combinations; x++)
            table[x & (entries - 1)] = hn::Add(table[x & (entries - 1)], likelihood(x));
    }
}

void to_odds(const llr* prior, size_t length, float* odds)
{
    for (size_t i = 0; i < length; i += lanes)
        hn::Store(odds_of(prior + i), float_tag, odds + i);
}

//! Another decoded signal: its odds, and how far its bit moves in the table.
struct other_signal {
    const float* odds;
    size_t stride;
};

//! Sums of likelihoods, with the asked signal's bit at 0 and at 1.
struct evidence {
    floats zero;
    floats one;
};

//! Up to this many other signals, the sum is compiled without loops or calls.
constexpr size_t max_unrolled_others = 3;

HWY_INLINE evidence mix(const evidence& if_zero,
                        const evidence& if_one,
                        const float* odds)
{
    const auto [weight_zero, weight_one] = weights_of(odds);
    return { hn::MulAdd(if_zero.zero, weight_zero, hn::Mul(if_one.zero, weight_one)),
             hn::MulAdd(if_zero.one, weight_zero, hn::Mul(if_one.one, weight_one)) };
}

//! The state node's two sums, taken over one other signal after another.
struct weighted_sum {
    std::array<other_signal, max_exact_bits> others;
    size_t own_stride;

    template <size_t Count>
    HWY_INLINE evidence over(const float* table, size_t use) const
    {
        if constexpr (Count == 0) {
            return { hn::Load(float_tag, table),
                     hn::Load(float_tag, table + own_stride) };
        } else {
            const other_signal& last = others[Count - 1];
            return mix(over<Count - 1>(table, use),
                       over<Count - 1>(table + last.stride, use),
                       last.odds + use);
        }
    }

    evidence over_many(size_t count, const float* table, size_t use) const
    {
        if (count == max_unrolled_others)
            return over<max_unrolled_others>(table, use);
        const other_signal& last = others[count - 1];
        return mix(over_many(count - 1, table, use),
                   over_many(count - 1, table + last.stride, use),
                   last.odds + use);
    }
};

template <size_t Count = 0>
void weigh_table(const weighted_sum& sum,
                 size_t count,
                 const float* table,
                 size_t length,
                 llr* HWY_RESTRICT extrinsic)
{
    constexpr bool unrolled = Count <= max_unrolled_others;
    if constexpr (unrolled)
        if (count != Count)
            return weigh_table<Count + 1>(sum, count, table, length, extrinsic);

    for (size_t i = 0; i < length; i += lanes, table += lanes << (count + 1)) {
        const evidence sums =
            unrolled ? sum.over<Count>(table, i) : sum.over_many(count, table, i);
        store_llrs(log_ratio(sums.zero, sums.one), extrinsic + i);
    }
}

void weigh(const superposition_layout& layout,
           const float* likelihoods,
           const float* odds,
           size_t bit,
           llr* extrinsic)
{
    weighted_sum sum{ {}, lanes << bit };
    size_t count = 0;
    for (size_t j = 0; j < layout.decoded; j++)
        if (j != bit)
            sum.others[count++] = { odds + j * padded_length(layout.length), lanes << j };
    weigh_table(sum, count, likelihoods, layout.length, extrinsic);
}

constexpr size_t cache_line = std::max<size_t>(64, sizeof(floats));

//! A large table comes from memory, which is quickest when read in order.
HWY_INLINE void prefetch(const floats* entries, size_t count)
{
    for (size_t i = 0; i < count; i += cache_line / sizeof(floats))
        hwy::Prefetch(entries + i);
}

//! First sums out the other symbols, which leaves a likelihood per point of this one.
void weigh_symbol(const partial_sum& sum,
                  size_t first,
                  size_t symbol_bits,
                  llr* extrinsic)
{
    with_constant<1, 2, 4>(symbol_bits, [&](auto bits) HWY_ATTR {
        const size_t length = sum.layout.length;
        const size_t decoded = sum.layout.decoded;
        const size_t points = size_t{ 1 } << bits;
        const size_t lower = size_t{ 1 } << first;
        const size_t others = size_t{ 1 } << (decoded - bits);
        const size_t vectors = (length + lanes - 1) / lanes;
        const auto place = [&](size_t step) {
            return sum.runs_backwards ? vectors - 1 - step : step;
        };
        const auto table_at = [&](size_t step) {
            return reinterpret_cast<const floats*>(sum.likelihoods) +
                   (place(step) << decoded);
        };
        auto* weights = reinterpret_cast<floats*>(sum.scratch);

        for (size_t step = 0; step < vectors; step++) {
            const size_t i = place(step) * lanes;
            const floats* table = table_at(step);
            const floats* next_table = table_at(std::min(step + 1, vectors - 1));
            const odds_planes odds{ sum.odds + i, padded_length(length) };
            weights[0] = all(top_weight);
            for (size_t j = 0; j + bits < decoded; j++)
                extend_weights(odds[j < first ? j : j + bits], size_t{ 1 } << j, weights);

            std::array<floats, 1 << max_symbol_bits> own;
            for (size_t p = 0; p < points; p++)
                own[p] = all(0);
            for (size_t x = 0; x < others; x++) {
                const floats* entries =
                    table + ((x & -lower) << bits) + (x & (lower - 1));
                prefetch(next_table + x * points, points);
                for (size_t p = 0; p < points; p++)
                    own[p] = hn::MulAdd(entries[p * lower], weights[x], own[p]);
            }
            for (size_t p = 0; p < points; p++)
                own[p] = hn::Mul(own[p], all(1 / top_weight));
            demap(own.data(),
                  bits,
                  { odds.first + first * odds.stride, odds.stride },
                  extrinsic + i);
        }
    });
}

//! The prior of each combination of the signals from `first` on, but for one `left_out`.
HWY_INLINE void weigh_combinations(const superposition_layout& layout,
                                   size_t first,
                                   size_t left_out,
                                   const float* odds,
                                   floats* priors)
{
    priors[0] = all(1);
    for (size_t j = first, known = 1; j < layout.decoded; j++, known *= 2) {
        extend_weights(j == left_out
                           ? bit_weights{ all(1), all(1) }
                           : weights_of(odds + j * padded_length(layout.length)),
                       known,
                       priors);
    }
}

void fold(const partial_sum& sum, float* folded)
{
    const size_t symbols = size_t{ 1 } << sum.leading;
    const size_t rest = size_t{ 1 } << (sum.layout.decoded - sum.leading);
    const auto* table = reinterpret_cast<const floats*>(sum.likelihoods);
    auto* priors = reinterpret_cast<floats*>(sum.scratch);
    auto* out = reinterpret_cast<floats*>(folded);
    for (size_t i = 0; i < sum.layout.length;
         i += lanes, out += symbols, table += symbols * rest) {
        weigh_combinations(
            sum.layout, sum.leading, sum.layout.decoded, sum.odds + i, priors);
        floats largest = all(0);
        for (size_t q = 0; q < symbols; q++) {
            out[q] = all(0);
            for (size_t x = 0; x < rest; x++)
                out[q] = hn::MulAdd(floored(table[x * symbols + q]), priors[x], out[q]);
            largest = hn::Max(largest, out[q]);
        }
        normalise(out, symbols, largest);
    }
}

void weigh_given(const partial_sum& sum,
                 const float* evidence,
                 size_t message,
                 llr* extrinsic)
{
    const size_t symbols = size_t{ 1 } << sum.leading;
    const size_t rest = size_t{ 1 } << (sum.layout.decoded - sum.leading);
    const auto* table = reinterpret_cast<const floats*>(sum.likelihoods);
    auto* priors = reinterpret_cast<floats*>(sum.scratch);
    const auto* given = reinterpret_cast<const floats*>(evidence);
    for (size_t i = 0; i < sum.layout.length; i += lanes, given += symbols) {
        weigh_combinations(sum.layout, sum.leading, message, sum.odds + i, priors);
        std::array<floats, 2> sums{ all(0), all(0) };
        for (size_t x = 0; x < rest; x++) {
            floats& own = sums[x >> (message - sum.leading) & 1];
            for (size_t q = 0; q < symbols; q++)
                own = hn::MulAdd(hn::Mul(floored(*table++), given[q]), priors[x], own);
        }
        store_llrs(log_ratio(sums[0], sums[1]), extrinsic + i);
    }
}

} // namespace

state_node_kernels state_node_table()
{
    return { lanes, tabulate, to_odds, weigh,      weigh_symbol,
             match, quantise, fold,    weigh_given };
}

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::multiuser {

HWY_EXPORT(state_node_table);

state_node_kernels chosen_state_node_kernels()
{
    return for_chosen_target(HWY_DISPATCH_TABLE(state_node_table))();
}

} // namespace gr::multiuser
#endif
