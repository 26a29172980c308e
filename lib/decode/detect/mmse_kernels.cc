// SPDX-License-Identifier: GPL-3.0-or-later

// The SIMD kernels of mmse_detector. They keep each channel use's residual and covariance
// as running sums, and apply the filter through an LDL^H decomposition of the covariance.
//
// Highway compiles this file once for each instruction set.

#include "decode/detect/mmse_detector.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/detect/mmse_kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include "decode/detect/symbol_lanes-inl.h"

#include <utility>

HWY_BEFORE_NAMESPACE();
namespace gr::multiuser::HWY_NAMESPACE {
namespace {

constexpr size_t most_dimensions = 2 * max_receive_antennas;

//! Relative to a sample's mean power. It stays above what rounding leaves in the sums.
constexpr float noise_floor = 1e-5F;
//! Stronger samples are erased.
constexpr float sample_ceiling = 1e6F;

//! sum += a b
HWY_INLINE void add_product(complexes& sum, const complexes& a, const complexes& b)
{
    sum.real = hn::NegMulAdd(a.imag, b.imag, hn::MulAdd(a.real, b.real, sum.real));
    sum.imag = hn::MulAdd(a.imag, b.real, hn::MulAdd(a.real, b.imag, sum.imag));
}

HWY_INLINE complexes scaled(const complexes& value, floats factor)
{
    return { hn::Mul(value.real, factor), hn::Mul(value.imag, factor) };
}

HWY_INLINE complexes conjugate(const complexes& value)
{
    return { value.real, hn::Neg(value.imag) };
}

//! For a symbol with the signature g whose mean falls by `mean`, and whose variance grows
//! by `variance`.
HWY_INLINE void put_back(const complexes* g,
                         const complexes& mean,
                         floats variance,
                         size_t size,
                         complexes* record)
{
    complexes* covariance = record + size;
    for (size_t row = 0; row < size; row++) {
        add_product(record[row], g[row], mean);
        const complexes weighted = scaled(g[row], variance);
        for (size_t column = 0; column <= row; column++)
            add_product(*covariance++, weighted, conjugate(g[column]));
    }
}

complexes* records_of(const aligned_array<float>& values)
{
    return reinterpret_cast<complexes*>(const_cast<float*>(values.data()));
}

//! Scales one sample and its gains to a mean power of 1, or to 0 if they are erased.
HWY_INLINE void load_scaled(const mmse_state& state,
                            const observation& frame,
                            size_t first,
                            complexes& y,
                            floats& noise,
                            complexes* gains)
{
    floats power = all(frame.noise_variance);
    for (size_t j = 0; j < state.symbols.size(); j++) {
        complexes& g = gains[j * state.dimensions];
        g = arriving_symbol(state.symbols[j].signal, frame, first, state.length);
        power = hn::Add(power, norm(g));
    }
    y = load_samples(frame.samples[0], first, state.length);
    // NaN fails the comparison, so a NaN or infinite sample or gain is an erasure.
    const auto is_usable =
        hn::Lt(hn::Div(hn::Add(norm(y), power), power), all(sample_ceiling));
    const floats scale = hn::Div(all(1), hn::Sqrt(power));
    const auto rescale = [&](complexes& value) HWY_ATTR {
        value = { hn::IfThenElseZero(is_usable, hn::Mul(value.real, scale)),
                  hn::IfThenElseZero(is_usable, hn::Mul(value.imag, scale)) };
    };
    rescale(y);
    for (size_t j = 0; j < state.symbols.size(); j++)
        rescale(gains[j * state.dimensions]);
    noise =
        hn::Max(hn::IfThenElseZero(is_usable, hn::Div(all(frame.noise_variance), power)),
                all(noise_floor));
}

void observe_mmse(mmse_state& state, const std::vector<observation>& frames)
{
    const size_t size = state.dimensions;
    std::vector<sample> means;
    for (mmse_state::symbol& one : state.symbols) {
        means.push_back(one.signal.points().mean());
        one.odds.fill(1);
    }
    const aligned_array<float> scratch(2 * lanes * size * state.symbols.size());
    complexes* const gains = records_of(scratch);
    for (size_t i = 0; i < state.length; i += lanes) {
        complexes* record =
            records_of(state.records) + i / lanes * mmse_state::shared_size(size);
        std::fill_n(record + size, size * (size + 1) / 2, complexes{ all(0), all(0) });
        for (size_t d = 0; d < size; d++)
            load_scaled(state,
                        frames[d],
                        i,
                        record[d],
                        record[size + d * (d + 3) / 2].real,
                        gains + d);
        for (size_t j = 0; j < means.size(); j++) {
            const complexes mean{ all(means[j].real()), all(means[j].imag()) };
            const floats variance = all(1 - std::norm(means[j]));
            put_back(gains + j * size, scaled(mean, all(-1)), variance, size, record);
            if (!state.symbols[j].signal.code)
                continue;
            complexes* own = records_of(state.symbols[j].records) +
                             i / lanes * mmse_state::own_size(size);
            std::copy_n(gains + j * size, size, own);
            own[size] = mean;
            own[size + 1].real = variance;
        }
    }
}

//! Adds the mean and variance that the priors give a component of a symbol.
HWY_INLINE void add_moments(const sample* points,
                            size_t bits,
                            odds_planes odds,
                            complexes& mean,
                            floats& variance)
{
    std::array<floats, 1 << max_symbol_bits> weights;
    weights[0] = all(1);
    floats total = all(1);
    for (size_t bit = 0; bit < bits; bit++) {
        const bit_weights own = odds[bit];
        extend_weights(own, size_t{ 1 } << bit, weights.data());
        total = hn::Mul(total, hn::Add(own.zero, own.one));
    }
    complexes sum{ all(0), all(0) };
    floats energy = all(0);
    for (size_t p = 0; p < size_t{ 1 } << bits; p++) {
        sum.real = hn::MulAdd(weights[p], all(points[p].real()), sum.real);
        sum.imag = hn::MulAdd(weights[p], all(points[p].imag()), sum.imag);
        energy = hn::MulAdd(weights[p], all(std::norm(points[p])), energy);
    }
    const floats share = hn::Div(all(1), total);
    sum = scaled(sum, share);
    mean = { hn::Add(mean.real, sum.real), hn::Add(mean.imag, sum.imag) };
    variance = hn::Add(variance, hn::Max(hn::MulSub(energy, share, norm(sum)), all(0)));
}

//! The odds of a component's levels, from channel use `first` on.
odds_planes odds_at(const mmse_state::symbol& own,
                    const mmse_state::component& part,
                    size_t plane,
                    size_t first)
{
    return { own.odds.data() + part.first_level * plane + first,
             own.components.size() * plane };
}

void cancel_mmse(mmse_state& state, size_t message, const llr* prior)
{
    mmse_state::symbol& own = state.symbols[message];
    for (size_t i = 0; i < own.odds.size(); i += lanes)
        hn::Store(odds_of(prior + i), float_tag, own.odds.data() + i);
    if (state.symbols.size() == 1)
        return; // nothing else gains by its cancellation

    const size_t size = state.dimensions;
    const size_t plane = padded_length(state.length);
    with_constant<1, 2, 4>(
        own.signal.points().bits() / own.components.size(), [&](auto bits) HWY_ATTR {
            complexes* record = records_of(state.records);
            complexes* g = records_of(own.records);
            for (size_t i = 0; i < state.length; i += lanes) {
                complexes mean{ all(0), all(0) };
                floats variance = all(0);
                for (const mmse_state::component& part : own.components)
                    add_moments(part.points.data(),
                                bits,
                                odds_at(own, part, plane, i),
                                mean,
                                variance);
                const complexes before = std::exchange(g[size], mean);
                put_back(
                    g,
                    { hn::Sub(before.real, mean.real), hn::Sub(before.imag, mean.imag) },
                    hn::Sub(variance, std::exchange(g[size + 1].real, variance)),
                    size,
                    record);
                record += mmse_state::shared_size(size);
                g += mmse_state::own_size(size);
            }
        });
}

struct filtered {
    complexes output; //!< g^H C^-1 r
    floats sinr;      //!< g^H C^-1 g
};

//! Eliminates one dimension after another from C, r and g.
HWY_INLINE filtered filter(const complexes* shared, const complexes* own, size_t size)
{
    std::array<complexes, mmse_state::shared_size(most_dimensions)> record;
    std::array<complexes, most_dimensions> g;
    for (size_t i = 0; i < mmse_state::shared_size(size); i++)
        record[i] = shared[i];
    for (size_t i = 0; i < size; i++)
        g[i] = own[i];
    put_back(own, own[size], hn::Neg(own[size + 1].real), size, record.data());

    const auto entry = [&](size_t row, size_t column) -> complexes& {
        return record[size + row * (row + 1) / 2 + column];
    };
    filtered sum{ { all(0), all(0) }, all(0) };
    for (size_t d = 0; d < size; d++) {
        const floats inverse =
            hn::Div(all(1), hn::Max(entry(d, d).real, all(noise_floor)));
        add_product(sum.output, scaled(conjugate(g[d]), inverse), record[d]);
        sum.sinr = hn::MulAdd(norm(g[d]), inverse, sum.sinr);
        for (size_t row = d + 1; row < size; row++) {
            const complexes factor = scaled(entry(row, d), hn::Neg(inverse));
            add_product(record[row], factor, record[d]);
            add_product(g[row], factor, g[d]);
            for (size_t column = d + 1; column <= row; column++)
                add_product(entry(row, column), factor, conjugate(entry(column, d)));
        }
    }
    return sum;
}

HWY_INLINE void demap_filtered(
    const filtered& seen, const sample* points, size_t bits, odds_planes odds, llr* llrs)
{
    std::array<floats, 1 << max_symbol_bits> likelihoods;
    floats highest = all(-INFINITY);
    for (size_t p = 0; p < size_t{ 1 } << bits; p++) {
        const sample x = points[p];
        likelihoods[p] = hn::MulAdd(seen.output.real,
                                    all(2 * x.real()),
                                    hn::MulSub(seen.output.imag,
                                               all(2 * x.imag()),
                                               hn::Mul(seen.sinr, all(std::norm(x)))));
        highest = hn::Max(highest, likelihoods[p]);
    }
    if (bits == 1)
        return store_llrs(hn::Sub(likelihoods[0], likelihoods[1]), llrs);
    for (size_t p = 0; p < size_t{ 1 } << bits; p++)
        likelihoods[p] =
            likelihood_at(hn::Mul(hn::Sub(likelihoods[p], highest), all(1 / ln2)));
    demap(likelihoods.data(), bits, odds, llrs);
}

//! The filter and the demapper take turns on this many channel uses.
constexpr size_t filter_tile = 256;

void detect_mmse(const mmse_state& state, size_t message, llr* extrinsic)
{
    const mmse_state::symbol& own = state.symbols[message];
    const size_t plane = padded_length(state.length);
    const complexes* record = records_of(state.records);
    const complexes* g = records_of(own.records);
    std::array<filtered, filter_tile / lanes> seen;
    for (size_t first = 0; first < state.length; first += filter_tile) {
        const size_t vectors =
            (std::min(filter_tile, state.length - first) + lanes - 1) / lanes;
        with_constant<1, 2, 4>(state.dimensions, [&](auto size) HWY_ATTR {
            for (size_t v = 0; v < vectors; v++) {
                seen[v] = filter(record, g, size);
                record += mmse_state::shared_size(size);
                g += mmse_state::own_size(size);
            }
        });
        with_constant<1, 2, 4>(
            own.signal.points().bits() / own.components.size(), [&](auto bits) HWY_ATTR {
                for (const mmse_state::component& part : own.components)
                    for (size_t v = 0, i = first; v < vectors; v++, i += lanes)
                        demap_filtered(seen[v],
                                       part.points.data(),
                                       bits,
                                       odds_at(own, part, plane, i),
                                       extrinsic + part.first_level * plane + i);
            });
    }
}

} // namespace

mmse_kernels mmse_table() { return { observe_mmse, cancel_mmse, detect_mmse }; }

} // namespace gr::multiuser::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::multiuser {
namespace {

std::vector<mmse_state::component> components_of(const constellation& points)
{
    const std::vector<sample>& all = points.by_levels();
    if (!points.separates_by_axis())
        return { { all, 0 } };
    std::vector<mmse_state::component> axes{ { {}, 0 }, { {}, 1 } };
    for (size_t index = 0; index < size_t{ 1 } << points.bits() / 2; index++) {
        size_t even_levels = 0;
        for (size_t bit = 0; bit < points.bits() / 2; bit++)
            even_levels |= (index >> bit & 1) << 2 * bit;
        axes[0].points.emplace_back(all[even_levels].real(), 0);
        axes[1].points.emplace_back(0, all[2 * even_levels].imag());
    }
    return axes;
}

} // namespace

HWY_EXPORT(mmse_table);

mmse_kernels chosen_mmse_kernels()
{
    return for_chosen_target(HWY_DISPATCH_TABLE(mmse_table))();
}

mmse_detector::mmse_detector(const receiver_model& model,
                             size_t length,
                             size_t dimensions)
    : d_kernels(chosen_mmse_kernels()),
      d_state{ length,
               dimensions,
               {},
               aligned_array<float>(2 * mmse_state::shared_size(dimensions) *
                                    padded_length(length)) }
{
    for (const bool is_decoded : { true, false }) {
        const size_t plane = is_decoded ? padded_length(length) : 0;
        for (const signal_model& signal : model.signals) {
            if ((signal.code != nullptr) != is_decoded)
                continue;
            d_state.symbols.push_back(
                { signal,
                  components_of(signal.points()),
                  aligned_array<float>(2 * mmse_state::own_size(dimensions) * plane),
                  aligned_array<float>(signal.points().bits() * plane) });
            d_demaps_iteratively |=
                is_decoded && model.demaps_iteratively &&
                d_state.symbols.back().components[0].points.size() > 2;
        }
    }
}

} // namespace gr::multiuser
#endif
