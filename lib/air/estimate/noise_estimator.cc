// SPDX-License-Identifier: GPL-3.0-or-later

// Implements estimate_noise. A cell's power is exponential with the mean n + accounted.
// So the likeliest n is the mean excess under the weights 1 / (n + accounted)^2, which
// favour the pilots if n is small. The weights depend on n, so the estimate is iterated.

#include "air/estimate/noise_estimator.h"

namespace gr::multiuser {
namespace {

//! The symbols on either side that a local estimate covers. The 66 pilots of 11 symbols
//! give the noise to 12%.
constexpr Index noise_reach = 5;

//! A symbol whose power differs by more than this factor lies beyond another burst's
//! edge. Chance makes that of 60 cells vary by 13%.
constexpr float edge_ratio = 2;
//! The same for a symbol's 6 pilots alone, whose power varies by 40%.
constexpr float pilots_edge_ratio = 8;

//! Each round can lower the estimate by a factor of 8, so these reach an SNR of 45 dB.
constexpr int noise_rounds = 5;

//! A spur exceeds the noise by this many standard deviations of its estimate.
constexpr float spur_deviations = 5;

//! Sums over one kind of cell, by symbol.
struct cell_sums {
    float_array count;
    float_array power;
    float_array accounted;
};

//! Over the data cells, or else over the known ones.
cell_sums sums_over(const noise_cells& cells, bool is_data, const float_array& spurs)
{
    const ofdm_modem& modem = cells.modem;
    const power_grid& kind = is_data ? modem.is_data() : modem.is_known();
    const float_array counts =
        cells.symbols.of(is_data ? modem.data_counts() : modem.known_counts());
    cell_sums sums{ counts, float_array(counts.size()), float_array(counts.size()) };
    cells.symbols.each_symbol([&](Index i, Index t) {
        const sample both = sum_of(kind.rows(), [&](Index k) {
            const float accounted = cells.accounted(k, t) + spurs[k];
            return sample(std::norm(cells.error(k, t)), accounted) * kind(k, t);
        });
        sums.power[i] = both.real();
        sums.accounted[i] = both.imag();
    });
    return sums;
}

//! Each symbol's sum of the values of its neighbours that have about its power.
float_array pooled(const float_array& values, const float_array& powers, float ratio)
{
    float_array sums = values;
    vectorised([&] {
        for (Index lag = 1; lag <= noise_reach; lag++) {
            const auto add = [&](Index to, Index from) {
                const float value = values[from];
                const float higher = at_least(powers[to], powers[from]);
                const float lower = at_most(powers[to], powers[from]);
                sums[to] += higher <= ratio * lower ? value : 0;
            };
            each(values.size() - lag, [&](Index t) { add(t, t + lag); });
            each(values.size() - lag, [&](Index t) { add(t + lag, t); });
        }
    });
    return sums;
}

float_array
noise_by_symbol(const noise_cells& cells, const float_array& spurs, bool uses_data)
{
    const float ratio = uses_data ? edge_ratio : pilots_edge_ratio;
    std::vector kinds{ sums_over(cells, false, spurs) };
    float_array counts = kinds[0].count;
    float_array sums = kinds[0].power;
    if (uses_data) {
        counts += kinds.emplace_back(sums_over(cells, true, spurs)).count;
        sums += kinds[1].power;
    }
    // A symbol without such cells, of which the preamble has a few, counts as a mean one.
    const float_array powers =
        (counts > 0).select(sums / counts.max(1), sums.sum() / counts.sum()) +
        noise_floor;
    float_array noise = powers;
    float_array excess(noise.size()), information(noise.size()), local;
    for (int round = 0; round < noise_rounds; round++) {
        excess.setZero();
        information.setZero();
        for (const cell_sums& kind : kinds)
            vectorised_each(noise.size(), [&](Index t) {
                const float mean =
                    noise[t] + kind.accounted[t] / at_least(1, kind.count[t]);
                excess[t] += (kind.power[t] - kind.accounted[t]) / (mean * mean);
                information[t] += kind.count[t] / (mean * mean);
            });
        local = pooled(information, powers, ratio) + FLT_MIN;
        // It is never taken for less than its own standard deviation.
        noise = (pooled(excess, powers, ratio) / local)
                    .max(local.rsqrt().min(powers))
                    .max(noise_floor);
    }
    // The local estimates count only as far as they spread by more than chance explains.
    const float steady = std::max(excess.sum() / information.sum(), noise.minCoeff());
    const float spread =
        (local * (noise / steady * (noise - steady)).square().min(1e10F)).mean();
    return steady + (noise - steady) * std::max(0.0F, 1 - 1 / (spread + FLT_MIN));
}

float_array spurs_in(const noise_cells& cells, const float_array& noise)
{
    const ofdm_modem& modem = cells.modem;
    float_array excess = float_array::Zero(modem.rows());
    float_array information = float_array::Constant(modem.rows(), FLT_MIN);
    cells.symbols.each_symbol([&](Index i, Index t) {
        const float level = noise[i];
        each(modem.rows(), [&](Index k) {
            const float mean = level + cells.accounted(k, t);
            const float weight =
                (modem.is_data()(k, t) + modem.is_known()(k, t)) / (mean * mean);
            excess[k] += weight * (std::norm(cells.error(k, t)) - mean);
            information[k] += weight;
        });
    });
    return (excess > spur_deviations * information.sqrt())
        .select(excess / information, 0);
}

} // namespace

noise_profile estimate_noise(const noise_cells& cells, bool uses_data)
{
    noise_profile noise;
    noise.by_symbol =
        noise_by_symbol(cells, float_array::Zero(cells.modem.rows()), uses_data);
    noise.spurs = spurs_in(cells, noise.by_symbol);
    if (noise.spurs.any()) // they must not count for the clean subcarriers too
        noise.by_symbol = noise_by_symbol(cells, noise.spurs, uses_data);
    return noise;
}

} // namespace gr::multiuser
