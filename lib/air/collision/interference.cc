// SPDX-License-Identifier: GPL-3.0-or-later

// Implements cell_covariance, whose Cholesky factorisation runs on all cells at once, and
// the estimate of the noise.

#include "air/collision/interference.h"

#include <array>

namespace gr::multiuser {
namespace {

//! The noise estimate covers this many symbols on either side.
constexpr Eigen::Index noise_reach = 5;

//! A symbol whose power differs by more than this factor lies beyond another burst's
//! edge.
constexpr float edge_ratio = 2;

//! A carrier with this many times its expected power has a spur.
constexpr float spur_excess = 3;

//! A floor on the noise variance, relative to the samples' power.
constexpr float noise_floor = 1e-5F;

//! Sums over one kind of cell, for each symbol.
struct cell_sums {
    symbol_row count;
    symbol_row excess;   //!< the sum of the power that is not accounted for
    symbol_row expected; //!< the mean of the power that is

    cell_sums(symbol_row cells, const symbol_row& power, const symbol_row& accounted)
        : count(std::move(cells)),
          excess(power - accounted),
          expected(accounted.max(0) / count.max(1))
    {
    }
};

// A cell's power is exponential with the mean n + expected. So the likeliest n is the
// mean excess under the weights 1 / (n + expected)^2, which favour the pilots if n is
// small.
float noise_at(Eigen::Index symbol,
               const symbol_row& powers,
               const std::array<cell_sums, 2>& kinds)
{
    const Eigen::Index first = std::max<Eigen::Index>(symbol - noise_reach, 0);
    const Eigen::Index end = std::min(symbol + noise_reach + 1, powers.size());
    float noise = powers[symbol] + noise_floor;
    for (int round = 0; round < 3; round++) {
        float excess = 0;
        float information = 0;
        for (Eigen::Index t = first; t < end; t++) {
            if (powers[t] > edge_ratio * powers[symbol] ||
                powers[symbol] > edge_ratio * powers[t])
                continue;
            for (const cell_sums& kind : kinds) {
                const float mean = noise + kind.expected[t];
                const float weight = 1 / (mean * mean);
                excess += weight * kind.excess[t];
                information += weight * kind.count[t];
            }
        }
        // It is never taken for less than its own standard deviation.
        noise =
            std::max({ noise_floor, excess / information, 1 / std::sqrt(information) });
    }
    return noise;
}

} // namespace

cell_covariance::cell_covariance(size_t antennas,
                                 Eigen::Index carriers,
                                 Eigen::Index symbols)
    : d_powers(antennas, power_grid::Zero(carriers, symbols))
{
    for (size_t a = 0; a < antennas; a++)
        d_lower.emplace_back(a, cell_grid::Zero(carriers, a == 0 ? 0 : symbols));
}

void cell_covariance::add(Eigen::Index symbol,
                          const antenna_grids& gains,
                          Eigen::Index source,
                          Eigen::Index shift,
                          float variance)
{
    const auto add_shifted = [&](auto sums, const auto& values) {
        const Eigen::Index count = sums.size();
        const Eigen::Index below = std::clamp<Eigen::Index>(shift, 0, count);
        const Eigen::Index above = std::clamp<Eigen::Index>(-shift, 0, count);
        const Eigen::Index shared = count - below - above;
        sums.head(below) += variance * values[0];
        sums.segment(below, shared) += variance * values.segment(above, shared);
        sums.tail(above) += variance * values[count - 1];
    };
    for (size_t a = 0; a < gains.size(); a++) {
        const auto own = gains[a].col(source);
        add_shifted(d_powers[a].col(symbol), own.abs2());
        for (size_t b = 0; b < a; b++)
            add_shifted(d_lower[a][b].col(symbol),
                        own * gains[b].col(source).conjugate());
    }
}

void cell_covariance::factor()
{
    for (size_t a = 0; a < d_powers.size(); a++) {
        power_grid rest = d_powers[a];
        for (size_t b = 0; b < a; b++) {
            for (size_t c = 0; c < b; c++)
                d_lower[a][b] -= d_lower[a][c] * d_lower[b][c].conjugate();
            d_lower[a][b] *= d_scales[b];
            rest = (rest - d_lower[a][b].abs2()).max(noise_floor * d_powers[a]);
        }
        d_scales.emplace_back(rest.rsqrt());
    }
}

antenna_grids cell_covariance::whitened(antenna_grids values) const
{
    for (size_t a = 0; a < values.size(); a++) {
        for (size_t b = 0; b < a; b++)
            values[a] -= d_lower[a][b] * values[b];
        values[a] *= d_scales[a];
    }
    return values;
}

power_grid estimate_noise(const power_grid& power,
                          const power_grid& accounted,
                          const power_grid& is_data)
{
    const auto carriers = static_cast<float>(is_data.rows());
    const symbol_row all_power = power.colwise().sum();
    const symbol_row data_power = (power * is_data).colwise().sum();
    const symbol_row data_accounted = (accounted * is_data).colwise().sum();
    const symbol_row data_cells = is_data.colwise().sum();
    const std::array<cell_sums, 2> kinds{
        cell_sums(data_cells, data_power, data_accounted),
        cell_sums(carriers - data_cells,
                  all_power - data_power,
                  accounted.colwise().sum() - data_accounted)
    };

    const symbol_row powers = all_power / carriers;
    power_grid noise(is_data.rows(), is_data.cols());
    Eigen::ArrayXf ratios = Eigen::ArrayXf::Zero(noise.rows());
    for (Eigen::Index t = 0; t < noise.cols(); t++) {
        noise.col(t) = noise_at(t, powers, kinds);
        ratios += power.col(t) / (accounted.col(t) + noise.col(t));
    }
    for (Eigen::Index k = 0; k < noise.rows(); k++)
        if (ratios[k] > spur_excess * static_cast<float>(noise.cols() + 1))
            noise.row(k) += std::max((power - accounted).row(k).mean(), 0.0F);
    return noise;
}

} // namespace gr::multiuser
