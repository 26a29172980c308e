// SPDX-License-Identifier: GPL-3.0-or-later

// Implements carrier_leakage. An offset multiplies a symbol's samples by a phase ramp.
// The ramp's mean stays in each bin, where it counts as gain, and the rest is the
// leakage.

#include "air/estimate/carrier_leakage.h"

#include <Eigen/Cholesky>

#include <algorithm>
#include <functional>
#include <numeric>

namespace gr::multiuser {

// x = m + V H* (H V H* + N0 I)^-1 (y - H m), for the prior's means m and variances V.
std::vector<std::vector<sample>> estimate_symbols(const received_frame& frame,
                                                  const soft_frame& prior)
{
    std::vector<std::vector<sample>> symbols = prior.means;
    const auto senders = static_cast<Eigen::Index>(symbols.size());
    const auto antennas = static_cast<Eigen::Index>(frame.samples.size());
    Eigen::MatrixXcf gains(antennas, senders), weighted(antennas, senders),
        covariance(antennas, antennas);
    Eigen::VectorXcf residual(antennas);
    Eigen::LLT<Eigen::MatrixXcf> factors(antennas);
    for (size_t i = 0; i < frame.samples.front().size(); i++) {
        for (Eigen::Index a = 0; a < antennas; a++) {
            residual[a] = frame.samples[a][i];
            for (Eigen::Index t = 0; t < senders; t++) {
                gains(a, t) = frame.gains[a * senders + t][i];
                weighted(a, t) = gains(a, t) * prior.variances[t][i];
                residual[a] -= gains(a, t) * prior.means[t][i];
            }
        }
        covariance = weighted.lazyProduct(gains.adjoint());
        covariance.diagonal().array() += frame.noise_variance;
        factors.compute(covariance).solveInPlace(residual);
        for (Eigen::Index t = 0; t < senders; t++)
            symbols[t][i] += weighted.col(t).dot(residual);
    }
    return symbols;
}

carrier_leakage::carrier_leakage(size_t fft_size)
    : d_to_time(static_cast<int>(fft_size)),
      d_to_bins(static_cast<int>(fft_size))
{
}

void carrier_leakage::replace_by_leakage(double offset, std::vector<sample>& bins)
{
    const int size = d_to_time.inbuf_length();
    std::vector<sample> ramp(size);
    for (int n = 0; n < size; n++)
        ramp[n] = sample(std::polar(1.0, 2 * M_PI * offset * n / size));
    const sample sum = std::accumulate(ramp.begin(), ramp.end(), sample());
    for (sample& factor : ramp) // with the 1 / size that the two FFTs need
        factor = factor / sum - 1.0F / static_cast<float>(size);

    for (auto symbol = bins.begin(); symbol != bins.end(); symbol += size) {
        std::copy_n(symbol, size, d_to_time.get_inbuf());
        d_to_time.execute();
        std::transform(ramp.begin(),
                       ramp.end(),
                       d_to_time.get_outbuf(),
                       d_to_bins.get_inbuf(),
                       std::multiplies<>());
        d_to_bins.execute();
        std::copy_n(d_to_bins.get_outbuf(), size, symbol);
    }
}

} // namespace gr::multiuser
