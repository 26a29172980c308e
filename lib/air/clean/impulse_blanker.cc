// SPDX-License-Identifier: GPL-3.0-or-later

// Implements impulse_blanker. The blocks lie on a fixed grid, so the result does not
// depend on the pieces in which the samples come.

#include "air/clean/impulse_blanker.h"

namespace gr::multiuser {
namespace {

//! A block holds so many independent samples of a burst, so that its power is steady.
constexpr size_t independent_samples = 24;

//! What lasts for more blocks than this is no impulse.
constexpr Index longest_impulse = 5;

// An impulse starts and ends at these multiples of the level. Its samples above the first
// are blanked.
constexpr double loud_ratio = 4;
constexpr double quiet_ratio = 2;

//! The level is a moving average over about so many blocks.
constexpr double level_memory = 8;

} // namespace

impulse_blanker::impulse_blanker(const air_spec& spec, int64_t first)
    : d_block_length(
          static_cast<Index>(independent_samples * spec.fft_size / spec.carriers)),
      d_next(first)
{
}

double impulse_blanker::power_of(sample* block) const
{
    const Eigen::Map<Eigen::VectorXf> parts(reinterpret_cast<float*>(block),
                                            2 * d_block_length);
    const auto length = static_cast<double>(d_block_length);
    if (const float energy = parts.squaredNorm(); energy > 1e-30F && energy < 1e30F)
        return energy / length;
    for (Index n = 0; n < d_block_length; n++)
        if (!std::isfinite(block[n].real() + block[n].imag()))
            block[n] = 0;
    return parts.cast<double>().squaredNorm() / length;
}

//! How many blocks in a row are loud, up to one more than an impulse has. Nothing, if
//! that takes more samples than are available.
std::optional<Index> impulse_blanker::loud_blocks(sample* first, Index available) const
{
    Index count = 1;
    for (; count <= longest_impulse; count++) {
        if ((count + 1) * d_block_length > available)
            return std::nullopt;
        if (power_of(first + count * d_block_length) <= quiet_ratio * d_level)
            break;
    }
    return count;
}

int64_t impulse_blanker::clean(sample_history& samples, int64_t end)
{
    for (; d_next + d_block_length <= end; d_next += d_block_length) {
        sample* const block = samples.at(d_next);
        double power = power_of(block);
        if (power > loud_ratio * d_level) {
            const std::optional<Index> loud = loud_blocks(block, end - d_next);
            if (!loud)
                break;
            if (*loud > longest_impulse)
                d_level = power;
            else
                for (Index n = 0; n < *loud * d_block_length; n++)
                    if (std::norm(std::complex<double>(block[n])) > loud_ratio * d_level)
                        block[n] = 0;
            power = power_of(block);
        }
        d_level += (power - d_level) / level_memory;
    }
    return d_next;
}

} // namespace gr::multiuser
