// SPDX-License-Identifier: GPL-3.0-or-later

// Implements carrier_canceller. A tone shows in the correlation of the samples at a lag
// at which a burst's own has died away. That correlation is constant if the tone is
// steady. The blocks lie on a fixed grid, so the result does not depend on the pieces in
// which the samples come.

#include "air/clean/carrier_canceller.h"

namespace gr::multiuser {
namespace {

// Lengths in samples, if the subcarriers fill three quarters of the band.
constexpr Index usual_lag = 6;
//! The median must be shorter than twice the shortest pulse. At this length it takes
//! about 5% of the signal's power with it.
constexpr Index usual_reach = 16;
//! The correlation is taken over pieces in which a chirp is nearly a tone.
constexpr Index pieces_in_block = 8;

//! The share of the power that correlates: 0.16 for noise, and up to 0.5 for a burst with
//! an echo of just that lag.
constexpr float least_coherence = 0.6F;

//! The moving averages cover about so many blocks, which is 16 ms at 1 MS/s.
constexpr double memory_blocks = 64;

// |mean|^2 over the mean square of the correlation is 0.98 for narrowband FM, 0.5 for a
// carrier that is on half of the time, and less for chirps. The gap avoids flapping.
constexpr double unsteady_below = 0.8;
constexpr double steady_above = 0.93;

//! The median of each value and the `reach` on either side, where there are that many.
float_array running_median(const float_array& values, Index reach)
{
    std::vector<float> sorted(values.begin(), values.begin() + 2 * reach + 1);
    std::sort(sorted.begin(), sorted.end());
    float_array medians(values.size() - 2 * reach);
    for (Index n = 0; n + 1 < medians.size(); n++) {
        medians[n] = sorted[reach];
        sorted.erase(std::lower_bound(sorted.begin(), sorted.end(), values[n]));
        const float next = values[n + 2 * reach + 1];
        sorted.insert(std::lower_bound(sorted.begin(), sorted.end(), next), next);
    }
    medians[medians.size() - 1] = sorted[reach];
    return medians;
}

//! The strongest tone's phasor at each sample but the first and last `reach`. The phase
//! steps are averaged with their powers, so they hold up to the edges of a pulse.
sample_array carrier_phasors(const sample_array& samples, Index reach)
{
    const Index count = samples.size() - 1;
    const Eigen::ArrayXcd steps = (samples.tail(count) * samples.head(count).conjugate())
                                      .cast<std::complex<double>>();
    sample_array phasors(samples.size() - 2 * reach);
    std::complex<double> sum = steps.head(2 * reach).sum();
    std::complex<double> phasor = 1;
    for (Index n = 0; n < phasors.size(); n++) {
        phasors[n] = sample(phasor);
        sum += n + 2 * reach < count ? steps[n + 2 * reach] : 0;
        phasor *= std::norm(sum) > 0 ? sum / std::sqrt(std::norm(sum)) : 1;
        sum -= steps[n];
    }
    return phasors;
}

} // namespace

carrier_canceller::carrier_canceller(const air_spec& spec, int64_t first)
    : d_lag(usual_lag * std::lround(quotient(0.75 * spec.fft_size, spec.carriers))),
      d_reach(usual_reach * d_lag / usual_lag),
      d_context(2 * d_reach),
      d_block_length(pieces_in_block * 2 * d_reach),
      d_next(first),
      d_before(sample_array::Zero(d_context))
{
}

bool carrier_canceller::has_unsteady_carrier(const sample* block)
{
    const Index length = d_block_length / pieces_in_block;
    Eigen::Array<sample, pieces_in_block, 1> correlations;
    sample mean;
    float energy = 0;
    vectorised([&] {
        mean = mean_of(block, d_block_length);
        const sample dc = d_blocks > 0 ? d_dc_offset : mean;
        energy =
            sum_of(d_block_length, [&](Index n) { return std::norm(block[n] - dc); });
        for (Index p = 0; p < pieces_in_block; p++) {
            const sample* const piece = block + p * length;
            correlations[p] = sum_of(length, [&](Index n) {
                return conjugate_product(piece[n + d_lag] - dc, piece[n] - dc);
            });
        }
    });
    const auto wide = correlations.cast<std::complex<double>>();
    if (!std::isfinite(energy + wide.abs2().sum()))
        return false;

    // In digital silence, the error of the DC offset would pass for a carrier.
    const float offset_energy =
        std::norm(mean - d_dc_offset) * static_cast<float>(d_block_length);
    const bool is_constant = offset_energy > 0.999F * energy;

    d_blocks = std::min(d_blocks + 1, memory_blocks);
    d_dc_offset += (mean - d_dc_offset) / static_cast<float>(d_blocks);
    d_mean_correlation += (wide.mean() - d_mean_correlation) / d_blocks;
    d_mean_square += (wide.abs2().mean() - d_mean_square) / d_blocks;
    d_is_steady = std::norm(d_mean_correlation) >
                  (d_is_steady ? unsteady_below : steady_above) * d_mean_square;
    return !d_is_steady && !is_constant &&
           wide.abs2().sqrt().sum() > least_coherence * energy;
}

void carrier_canceller::cancel(sample* block) const
{
    sample_array samples(d_block_length + 2 * d_context);
    samples << d_before, Eigen::Map<sample_array>(block, d_block_length + d_context);
    samples -= d_dc_offset;
    if (!std::isfinite(samples.abs2().sum()))
        return;
    const sample_array phasors = carrier_phasors(samples, d_reach);
    const sample_array at_zero =
        samples.segment(d_reach, phasors.size()) * phasors.conjugate();
    sample_array carrier(d_block_length);
    carrier.real() = running_median(at_zero.real(), d_reach);
    carrier.imag() = running_median(at_zero.imag(), d_reach);
    carrier *= phasors.segment(d_reach, d_block_length);

    const auto own = samples.segment(d_context, d_block_length);
    if ((own - carrier).abs2().sum() < own.abs2().sum() / 2)
        Eigen::Map<sample_array>(block, d_block_length) -= carrier;
}

int64_t carrier_canceller::clean(sample_history& samples)
{
    sample_array tail(d_context);
    for (; d_next + d_block_length + d_context <= samples.end();
         d_next += d_block_length) {
        samples.read(d_next + d_block_length - d_context, d_context, tail.data());
        if (has_unsteady_carrier(samples.at(d_next)))
            cancel(samples.at(d_next));
        d_before.swap(tail);
    }
    return d_next;
}

} // namespace gr::multiuser
