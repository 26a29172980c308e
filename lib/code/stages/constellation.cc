// SPDX-License-Identifier: GPL-3.0-or-later

// Implements constellation: the checks on a user's points, Gray-labelled PSK, and the
// square QAM of 3GPP TS 38.211, section 5.1.

#include <gnuradio/multiuser/constellation.h>

#include "base/errors.h"
#include "base/text.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

//! Points that are closer than this, at a mean energy of 1, count as the same.
constexpr float least_distance = 1e-4F;

//! One axis of square QAM: (1 - 2 b0) (2^(n-1) - (1 - 2 b1) (2^(n-2) - ...)).
float pam_amplitude(size_t label, size_t bits, size_t first_level)
{
    float amplitude = 0;
    for (size_t depth = 0; depth < bits / 2; depth++) {
        const bool is_one = (label >> (2 * depth + 1 - first_level) & 1) == 1;
        amplitude =
            (is_one ? -1.0F : 1.0F) * (static_cast<float>(1 << depth) - amplitude);
    }
    return amplitude;
}

std::vector<sample> built_in_points(size_t bits)
{
    if (bits == 1)
        return { 1, -1 };
    std::vector<sample> points(size_t{ 1 } << bits);
    for (size_t i = 0; i < points.size(); i++)
        if (bits % 2 == 0)
            points[i] = { pam_amplitude(i, bits, 0), pam_amplitude(i, bits, 1) };
        else
            points[i ^ i >> 1] = sample(std::polar(
                1.0,
                2 * M_PI * static_cast<double>(i) / static_cast<double>(points.size())));
    return points;
}

void scale_to_unit_energy(std::vector<sample>& points)
{
    double energy = 0;
    for (const sample point : points)
        energy +=
            std::norm(std::complex<double>(point)) / static_cast<double>(points.size());
    if (!std::isfinite(energy))
        refuse("a constellation's points must be finite numbers");
    // Points that a link file was saved with stay exactly as they are.
    if (energy > 0 && std::abs(energy - 1) > 1e-6)
        for (sample& point : points)
            point = sample(std::complex<double>(point) / std::sqrt(energy));
}

} // namespace

constellation::constellation(std::vector<sample> points) : d_points(std::move(points))
{
    const size_t count = d_points.size();
    if (count < 2 || count > 1U << max_symbol_bits || (count & (count - 1)) != 0)
        refuse("a constellation has 2, 4, 8, ..., {} points, not {}",
               1U << max_symbol_bits,
               count);
    d_bits = std::ilogb(count);
    scale_to_unit_energy(d_points);
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < a; b++)
            if (std::abs(d_points[a] - d_points[b]) < least_distance)
                refuse("the points {} and {}, counted from 0, coincide, so no receiver "
                       "could tell their labels apart",
                       b,
                       a);
    for (size_t index = 0; index < count; index++) {
        size_t label = 0;
        for (size_t level = 0; level < d_bits; level++)
            label = 2 * label + (index >> level & 1);
        d_by_levels.push_back(d_points[label]);
    }
}

const constellation& constellation::named(const std::string& name)
{
    static const auto built_in = [] {
        std::vector<constellation> all;
        for (const size_t bits : { 1, 2, 3, 4, 6, 8 }) {
            all.emplace_back(built_in_points(bits));
            all.back().d_name = names()[all.size() - 1];
        }
        return all;
    }();
    for (const constellation& one : built_in)
        if (one.name() == lower_case(name))
            return one;
    refuse("there is no modulation {}; take one of {}, or give its points",
           in_quotes(name),
           fmt::join(names(), ", "));
}

const constellation& constellation::bpsk()
{
    static const constellation* const points = &named("bpsk");
    return *points;
}

sample constellation::mean() const
{
    return std::accumulate(d_points.begin(), d_points.end(), sample()) /
           static_cast<float>(d_points.size());
}

sample constellation::mean_square() const
{
    return std::inner_product(
               d_points.begin(), d_points.end(), d_points.begin(), sample()) /
           static_cast<float>(d_points.size());
}

double constellation::level_distance(size_t level) const
{
    double sum = 0;
    for (size_t i = 0; i < d_by_levels.size(); i++)
        sum += std::norm(d_by_levels[i] - d_by_levels[i ^ size_t{ 1 } << level]);
    return sum / static_cast<double>(d_by_levels.size());
}

bool constellation::separates_by_axis() const
{
    constexpr size_t even_levels = 0x55;
    for (size_t i = 0; i < d_by_levels.size(); i++)
        if (d_by_levels[i] != sample(d_by_levels[i & even_levels].real(),
                                     d_by_levels[i & ~even_levels].imag()))
            return false;
    return d_bits % 2 == 0;
}

constellation constellation::conjugated() const
{
    std::vector<sample> points = d_points;
    for (sample& point : points)
        point = std::conj(point);
    return constellation(points);
}

} // namespace gr::multiuser
