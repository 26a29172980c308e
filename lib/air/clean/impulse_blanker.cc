// SPDX-License-Identifier: GPL-3.0-or-later

// Implements impulse_blanker. The blocks lie on a fixed grid, so the result does not
// depend on the pieces in which the samples come.

#include "air/clean/impulse_blanker.h"

#include <Eigen/Core>

#include <cmath>
#include <utility>

namespace gr::multiuser {
namespace {

//! A block holds so many independent samples of a burst, so that its power is steady.
constexpr size_t independent_samples = 24;

//! What lasts for more blocks than this is no impulse.
constexpr size_t longest_impulse = 5;

// An impulse starts and ends at these multiples of the level. Its samples above the first
// are blanked.
constexpr double loud_ratio = 4;
constexpr double quiet_ratio = 2;

//! The level is a moving average over about so many blocks.
constexpr double level_memory = 8;

} // namespace

impulse_blanker::impulse_blanker(const air_spec& spec)
    : d_block_length(independent_samples * spec.fft_size / spec.carriers)
{
}

double impulse_blanker::power_of_block(size_t first)
{
    const Eigen::Map<Eigen::VectorXf> parts(
        reinterpret_cast<float*>(&d_waiting[first]),
        static_cast<Eigen::Index>(2 * d_block_length));
    const auto length = static_cast<double>(d_block_length);
    if (const float energy = parts.squaredNorm(); energy > 1e-30F && energy < 1e30F)
        return energy / length;
    for (size_t n = first; n < first + d_block_length; n++)
        if (!std::isfinite(d_waiting[n].real() + d_waiting[n].imag()))
            d_waiting[n] = 0;
    return parts.cast<double>().squaredNorm() / length;
}

//! How many blocks in a row are loud, up to one more than an impulse has. Nothing, if
//! that takes more samples.
std::optional<size_t> impulse_blanker::loud_blocks(size_t first, bool is_last)
{
    size_t count = 1;
    for (; count <= longest_impulse; count++) {
        const size_t next = first + count * d_block_length;
        if (next + d_block_length > d_waiting.size())
            return is_last ? std::optional(longest_impulse + 1) : std::nullopt;
        if (power_of_block(next) <= quiet_ratio * d_level)
            break;
    }
    return count;
}

std::vector<sample>
impulse_blanker::process(const sample* samples, size_t count, bool is_last)
{
    d_waiting.insert(d_waiting.end(), samples, samples + count);
    const size_t total = d_waiting.size();
    if (is_last)
        d_waiting.resize((total + d_block_length - 1) / d_block_length * d_block_length);

    size_t first = 0;
    for (; first + d_block_length <= d_waiting.size(); first += d_block_length) {
        double power = power_of_block(first);
        if (power > loud_ratio * d_level) {
            const std::optional<size_t> loud = loud_blocks(first, is_last);
            if (!loud)
                break;
            if (*loud > longest_impulse)
                d_level = power;
            else
                for (size_t n = first; n < first + *loud * d_block_length; n++)
                    if (std::norm(std::complex<double>(d_waiting[n])) >
                        loud_ratio * d_level)
                        d_waiting[n] = 0;
            power = power_of_block(first);
        }
        d_level += (power - d_level) / level_memory;
    }

    std::vector<sample> rest(d_waiting.begin() + static_cast<ptrdiff_t>(first),
                             d_waiting.end());
    d_waiting.resize(std::min(first, total));
    return std::exchange(d_waiting, std::move(rest));
}

} // namespace gr::multiuser
