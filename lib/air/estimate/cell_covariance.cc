// SPDX-License-Identifier: GPL-3.0-or-later

// Implements cell_covariance, whose Cholesky factorisation runs on all cells at once.

#include "air/estimate/cell_covariance.h"

#include "air/estimate/noise_estimator.h"

namespace gr::multiuser {

cell_covariance::cell_covariance(size_t antennas, Index rows, Index symbols)
    : d_powers(antennas, power_grid::Zero(rows, symbols)),
      d_scales(antennas)
{
    for (size_t a = 0; a < antennas; a++)
        d_lower.emplace_back(a, cell_grid::Zero(rows, symbols));
}

void cell_covariance::add(const float_array& variances,
                          const antenna_grids& gains,
                          Index lead,
                          Index shift,
                          Index carriers)
{
    const Index rows = gains[0].rows();
    shift = std::clamp(shift, 1 - carriers, carriers - 1);
    const Index below = std::max<Index>(shift, 0);
    const Index above = rows - carriers - std::min<Index>(shift, 0);
    // A column of gains with its edges repeated, from which the shifted one is read.
    cell_grid wide(3 * rows, gains.size());
    symbol_range{ 0, variances.size() }.each_symbol([&](Index, Index t) {
        const float variance = variances[t];
        for (Index a = 0; variance > 0 && a < wide.cols(); a++) {
            const sample* const column = &gains[a](0, t + lead);
            std::copy_n(column, carriers, &wide(rows, a));
            std::fill_n(&wide(rows - below, a), below, column[0]);
            std::fill_n(&wide(rows + carriers, a), above, column[carriers - 1]);
            const sample* const own = &wide(rows - shift, a);
            each(rows,
                 [&](Index k) { d_powers[a](k, t) += variance * std::norm(own[k]); });
            for (Index b = 0; b < a; b++)
                each(rows, [&](Index k) {
                    d_lower[a][b](k, t) +=
                        conjugate_product(own[k], wide(rows - shift + k, b)) * variance;
                });
        }
    });
}

void cell_covariance::factor()
{
    for (size_t a = 0; a < d_powers.size(); a++) {
        power_grid& rest = d_scales[a] = d_powers[a];
        for (size_t b = 0; b < a; b++) {
            for (size_t c = 0; c < b; c++)
                d_lower[a][b] -= d_lower[a][c] * d_lower[b][c].conjugate();
            d_lower[a][b] *= d_scales[b];
            rest = (rest - d_lower[a][b].abs2()).max(noise_floor * d_powers[a]);
        }
        vectorised_each(rest.size(), [&](Index i) { rest(i) = 1 / std::sqrt(rest(i)); });
    }
}

antenna_grids cell_covariance::whitened(const antenna_grids& values) const
{
    antenna_grids white(values.size());
    for (size_t a = 0; a < values.size(); a++) {
        cell_grid& own = white[a];
        own.resizeLike(values[a]);
        vectorised_each(own.size(),
                        [&](Index i) { own(i) = values[a](i) * d_scales[a](i); });
        for (size_t b = 0; b < a; b++)
            vectorised_each(own.size(), [&](Index i) {
                own(i) -= product(d_lower[a][b](i), white[b](i)) * d_scales[a](i);
            });
    }
    return white;
}

} // namespace gr::multiuser
