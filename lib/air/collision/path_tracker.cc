// SPDX-License-Identifier: GPL-3.0-or-later

// Implements path_tracker. The gains are a few paths, each a polynomial in time. The
// polynomials are made orthonormal under the symbols' weights, so a burst that is half
// covered by a stronger one is estimated from its clean half.

#include "air/collision/path_tracker.h"

#include "air/burst/transmit_filter.h"

#include <Eigen/Cholesky>
#include <cfloat>

namespace gr::multiuser {
namespace {

//! correlate() tries this many samples of delay on either side.
constexpr int delay_reach = 2;

//! The largest error of the preamble's frequency offset, in cycles per OFDM symbol.
constexpr double offset_reach = 0.25;

//! Keeps normal equations solvable, relative to their diagonal.
constexpr float ridge = 1e-4F;

//! Legendre polynomials by row, made orthonormal under the weights.
Eigen::MatrixXf orthonormal_polynomials(const symbol_row& weights)
{
    const auto count = static_cast<Eigen::Index>(terms_in_time(weights.size()));
    const symbol_row x = symbol_row::LinSpaced(weights.size(), -1, 1);
    Eigen::ArrayXXf legendre = Eigen::ArrayXXf::Ones(count, weights.size());
    legendre.row(1) = x;
    for (Eigen::Index j = 2; j < count; j++) {
        const auto n = static_cast<float>(j);
        legendre.row(j) =
            ((2 * n - 1) * x * legendre.row(j - 1) - (n - 1) * legendre.row(j - 2)) / n;
    }
    Eigen::MatrixXf gram =
        (legendre.rowwise() * weights).matrix() * legendre.matrix().transpose();
    gram.diagonal().array() += ridge * ridge * gram(0, 0) + FLT_MIN;
    return gram.llt().matrixL().solve(legendre.matrix());
}

//! exp(j 2 pi frequency n) for n from `first` on.
Eigen::VectorXcf phase_ramp(double frequency, Eigen::Index first, Eigen::Index count)
{
    Eigen::VectorXcf ramp(count);
    const auto step = std::polar(1.0, 2 * M_PI * frequency);
    auto phase = std::polar(1.0, 2 * M_PI * frequency * static_cast<double>(first));
    for (Eigen::Index n = 0; n < count; n++, phase *= step)
        ramp[n] = sample(phase);
    return ramp;
}

} // namespace

path_tracker::path_tracker(const grid_modem& modem)
    : d_modem(modem),
      d_subspace(modem.layout()),
      d_over_time(4 << std::ilogb(modem.layout().symbols() / modem.layout().segments() +
                                  modem.preamble_symbols() + 1)),
      d_filter_gains(modem.filter_size())
{
    const transmit_filter filter(modem.layout().spec());
    for (Eigen::Index bin = 0; bin < d_filter_gains.size(); bin++)
        d_filter_gains[bin] = filter.gain_at(static_cast<double>(bin) /
                                             static_cast<double>(d_filter_gains.size()));
}

//! The frequency response of each delay over the carriers, with unit norm.
Eigen::MatrixXcf path_tracker::responses_at(const std::vector<double>& delays) const
{
    Eigen::MatrixXcf responses(d_modem.carriers(), delays.size());
    for (Eigen::Index d = 0; d < responses.cols(); d++)
        responses.col(d) = Eigen::Map<const Eigen::VectorXcf>(
            d_subspace.response(d_subspace.nearest(delays[d])).data(), responses.rows());
    return responses;
}

correlation_peak path_tracker::correlate(const antenna_grids& received,
                                         const std::vector<known_signal>& known,
                                         symbol_range symbols,
                                         double delay)
{
    std::vector<double> delays;
    for (int step = -delay_reach; step <= delay_reach; step++)
        delays.push_back(delay + step);
    const Eigen::MatrixXcf responses = responses_at(delays).adjoint();
    const Eigen::Index pilots = std::min(
        symbols.count, symbols.first + symbols.count - d_modem.preamble_symbols());

    // For each pair of antennas, the correlation by delay and symbol, and the noise
    // variance of its sum over the pilots.
    std::vector<std::pair<Eigen::MatrixXcf, float>> pairs;
    const Eigen::Index size = d_over_time.inbuf_length();
    Eigen::Map<Eigen::ArrayXcf> by_symbol(d_over_time.get_inbuf(), size);
    Eigen::Map<const Eigen::ArrayXcf> by_offset(d_over_time.get_outbuf(), size);
    by_symbol.setZero();
    power_grid powers = power_grid::Zero(size, responses.rows());
    for (const cell_grid& heard : received) {
        const symbol_row noise = symbols.of(heard).abs2().colwise().mean();
        const symbol_row weights = (noise + (1e-3F * noise.mean() + 1e-12F)).inverse();
        for (const known_signal& sender : known) {
            const auto sent = symbols.of(sender.cells);
            const cell_grid products = symbols.of(heard) * sent.conjugate();
            const symbol_row variances = weights * sent.abs2().colwise().mean();
            const Eigen::MatrixXcf& sums =
                pairs
                    .emplace_back(responses * products.matrix() *
                                      weights.matrix().asDiagonal(),
                                  variances.tail(pilots).sum())
                    .first;
            for (Eigen::Index d = 0; d < sums.rows(); d++) {
                by_symbol.head(symbols.count) = sums.row(d);
                d_over_time.execute();
                powers.col(d) += by_offset.abs2() / variances.sum();
            }
        }
    }

    const auto reach =
        static_cast<Eigen::Index>(offset_reach * static_cast<double>(size));
    powers.middleRows(reach, size - 2 * reach).setZero();
    Eigen::Index bin = 0;
    Eigen::Index best_delay = 0;
    const float top = powers.maxCoeff(&bin, &best_delay);
    const float before = powers((bin + size - 1) % size, best_delay);
    const float after = powers((bin + 1) % size, best_delay);
    const double vertex = (after - before) / (2 * top - before - after + FLT_MIN) / 2;
    correlation_peak peak{ std::remainder(
        (static_cast<double>(bin) + vertex) / static_cast<double>(size), 1.0) };

    const Eigen::VectorXcf ramp = phase_ramp(peak.offset, 0, pilots);
    for (const auto& [sums, variance] : pairs)
        peak.pilot_power +=
            std::norm(ramp.dot(sums.row(best_delay).tail(pilots))) / variance;
    return peak;
}

// A symbol's edges spread beyond the carriers. The paths' delays and the transmit filter
// tell the gains there.
Eigen::MatrixXcf path_tracker::over_whole_band(const path_estimate& estimate) const
{
    const Eigen::Index size = d_modem.filter_size();
    std::vector<double> delays;
    Eigen::MatrixXcf wide(size, estimate.paths.size());
    for (Eigen::Index p = 0; p < wide.cols(); p++) {
        const double delay = delays.emplace_back(estimate.paths[p].delay);
        const double slope = -delay / static_cast<double>(size);
        wide.col(p) << phase_ramp(slope, 0, size / 2),
            phase_ramp(slope, -size / 2, size / 2);
    }
    const Eigen::MatrixXcf responses = responses_at(delays);
    Eigen::MatrixXcf gram = responses.adjoint() * responses;
    gram.diagonal().array() += ridge * ridge;
    const Eigen::MatrixXcf amplitudes =
        gram.ldlt().solve(responses.adjoint() * estimate.terms);
    return d_filter_gains.asDiagonal() * wide * amplitudes /
           std::sqrt(static_cast<float>(d_modem.carriers()));
}

path_estimate path_tracker::fit(const Eigen::Ref<const cell_grid>& gains,
                                const cell_grid& score,
                                const symbol_row& information) const
{
    path_estimate estimate;
    const Eigen::MatrixXcf polynomials =
        orthonormal_polynomials(information).cast<sample>();
    estimate.response.in_time = polynomials;
    // The noise in each of these has a variance of 1.
    estimate.terms =
        (score.matrix() + gains.matrix() * information.matrix().asDiagonal()) *
        polynomials.transpose();

    carrier_terms noisy;
    for (const auto& term : estimate.terms.colwise())
        noisy.emplace_back(term.begin(), term.end());
    path_fit fitted = d_subspace.fit(noisy, 1);
    for (Eigen::Index j = 0; j < estimate.terms.cols(); j++)
        std::copy(fitted.terms[j].begin(),
                  fitted.terms[j].end(),
                  estimate.terms.col(j).begin());
    estimate.paths = std::move(fitted.paths);
    estimate.response.terms = over_whole_band(estimate);
    return estimate;
}

// Each correction is shrunk by the Wiener factor spread / (spread + its noise variance).
bool path_tracker::follow_common_phase(const Eigen::Ref<const cell_grid>& error,
                                       const cell_grid& expected,
                                       const Eigen::Ref<const power_grid>& weights,
                                       path_estimate& estimate)
{
    const symbol_row information = (weights * expected.abs2()).colwise().sum();
    const cell_grid score = (expected.conjugate() * error * weights).colwise().sum();
    const float excess = (score.abs2() / (information + FLT_MIN)).mean() - 1;
    const float chance = 4 / std::sqrt(static_cast<float>(information.size()));
    if (!(excess > chance))
        return false;
    const float spread = excess / information.mean();
    const Eigen::RowVectorXcf factors = 1 + score * (information + 1 / spread).inverse();
    estimate.response.in_time *= factors.asDiagonal();
    return true;
}

} // namespace gr::multiuser
