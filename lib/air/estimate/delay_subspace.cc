// SPDX-License-Identifier: GPL-3.0-or-later

// Implements delay_subspace. Each chosen path is orthogonalised against the earlier ones
// (Gram-Schmidt), so that only one correlation per candidate delay needs updating.

#include "air/estimate/delay_subspace.h"

#include "air/burst/transmit_filter.h"

namespace gr::multiuser {
namespace {

//! A path then lies 1/8 sample from the grid at worst, and a neighbour makes up for that.
constexpr Index delays_per_sample = 4;

//! The default prefix of 16 samples resolves 12 paths in the band of the subcarriers.
constexpr Index most_paths = 12;

//! The energy that a path must explain in two responses, in units of the noise variance.
//! Noise reaches it at one of 24 independent delays in one fit of six, at little cost.
constexpr float least_path_energy = 7;
//! Each further response raises the threshold by its mean noise, and half of that again.
constexpr float energy_per_response = 1.5F;

//! A path is skipped if less than this share of its response lies outside the span of the
//! chosen ones, since it would amplify the errors beyond the band.
constexpr float least_new_share = 0.02F;

} // namespace

delay_subspace::delay_subspace(const ofdm_modem& modem)
    : d_modem(modem),
      d_delays(2 * modem.prefix() * delays_per_sample + 1),
      d_to_delays(modem.fft_size() * delays_per_sample, fft::inverse),
      d_earliest(modem.delay_response(-modem.prefix()) /
                 std::sqrt(static_cast<float>(modem.carriers()))),
      d_filter_gains(modem.filter_size())
{
    const transmit_filter filter(modem.layout().spec());
    for (Index bin = 0; bin < d_filter_gains.size(); bin++)
        d_filter_gains[bin] = filter.gain_at(quotient(bin, d_filter_gains.size()));
}

// A symbol's edges spread beyond the subcarriers. The path's delay and the transmit
// filter tell the gains there.
sample_array delay_subspace::shape_of(double delay) const
{
    const Index half = d_modem.filter_size() / 2;
    const sample_array ramp = phase_ramp(quotient(-delay, 2 * half), half + 1);
    sample_array shape(d_modem.rows() + 2 * half);
    shape << d_modem.delay_response(delay), ramp.head(half),
        ramp.tail(half).reverse().conjugate();
    shape.tail(2 * half) *= d_filter_gains;
    return shape / std::sqrt(static_cast<float>(d_modem.carriers()));
}

//! Its inner product with the response of each delay.
sample_array delay_subspace::correlate(const sample* response) const
{
    sample_array bins = sample_array::Zero(d_to_delays.size());
    sample_array by_delay(bins.size());
    d_modem.each_carrier(bins.size(), [&](Index k, Index bin) {
        bins[bin] = conjugate_product(response[k], d_earliest[k]);
    });
    d_to_delays(bins, by_delay);
    return by_delay.head(d_delays);
}

delay_subspace::basis delay_subspace::fit(const cell_grid& responses) const
{
    const Index rows = d_modem.rows();
    const float threshold =
        least_path_energy +
        energy_per_response * static_cast<float>(responses.cols() - 2);
    // For each delay, `left` is its correlation with what the chosen paths leave of each
    // response, and `new_share` is the share of it that lies outside their span.
    cell_grid left(d_delays, responses.cols());
    for (Index j = 0; j < responses.cols(); j++)
        left.col(j) = correlate(&responses(0, j));
    float_array new_share = float_array::Ones(d_delays);
    float_array energies(d_delays);

    basis found{ {}, cell_grid(rows + d_modem.filter_size(), most_paths) };
    for (Index count = 0; count < most_paths; count++) {
        energies.setZero();
        for (Index j = 0; j < left.cols(); j++)
            vectorised_each(d_delays, [&](Index d) {
                const float energy =
                    std::norm(left(d, j)) / at_least(least_new_share, new_share[d]);
                energies[d] += new_share[d] > least_new_share ? energy : 0;
            });
        const float most = energies.maxCoeff();
        if (!(most > threshold))
            break;
        const Index best = place_in(energies, most);
        const double delay = quotient(best, delays_per_sample) - d_modem.prefix();
        found.paths.push_back({ delay, most });

        sample_array shape = shape_of(delay);
        const auto in_band = shape.head(rows).matrix();
        for (Index p = 0; p < count; p++)
            shape -= found.shapes.col(p) *
                     found.shapes.col(p).head(rows).matrix().dot(in_band);
        found.shapes.col(count) = shape *= 1 / in_band.norm();

        const sample_array overlaps = correlate(shape.data());
        new_share -= overlaps.abs2();
        for (Index j = 0; j < left.cols(); j++)
            left.col(j) -= overlaps * in_band.dot(responses.col(j).matrix());
    }
    found.shapes.conservativeResize(Eigen::NoChange, found.paths.size());
    return found;
}

} // namespace gr::multiuser
