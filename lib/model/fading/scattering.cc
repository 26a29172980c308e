// SPDX-License-Identifier: GPL-3.0-or-later

// Implements scattering. Nakagami's quantiles come from a table over the logarithm of the
// Gaussian's power.

#include "model/fading/scattering.h"

#include "base/errors.h"

#include <boost/math/special_functions/gamma.hpp>

#include <mutex>

namespace gr::multiuser {
namespace {

// A unit Gaussian's power lies within these bounds in all but 1e-10 of the draws.
constexpr float least_log_power = -24;
constexpr float most_log_power = 3.5;
constexpr float steps_per_neper = 32; // which interpolate to 3e-5

//! The factors on a unit Gaussian. A search asks for the same ones hundreds of times.
std::shared_ptr<const std::vector<float>> nakagami_factors(double m)
{
    static std::mutex mutex;
    static std::pair<double, std::shared_ptr<const std::vector<float>>> last;
    const std::lock_guard lock(mutex);
    if (last.first == m)
        return last.second;
    std::vector<float> factors(
        static_cast<size_t>((most_log_power - least_log_power) * steps_per_neper) + 2);
    for (size_t i = 0; i < factors.size(); i++) {
        const double power =
            std::exp(least_log_power + static_cast<double>(i) / steps_per_neper);
        const double quantile = power < 1
                                    ? boost::math::gamma_p_inv(m, -std::expm1(-power))
                                    : boost::math::gamma_q_inv(m, std::exp(-power));
        factors[i] = static_cast<float>(std::sqrt(quantile / (m * power)));
    }
    last = { m, std::make_shared<const std::vector<float>>(std::move(factors)) };
    return last.second;
}

float nakagami_factor(const std::vector<float>& factors, float power)
{
    const float place =
        (std::clamp(std::log(power), least_log_power, most_log_power) - least_log_power) *
        steps_per_neper;
    const auto below = static_cast<size_t>(place);
    return factors[below] +
           (place - static_cast<float>(below)) * (factors[below + 1] - factors[below]);
}

const fading_law& checked(const fading_law& law)
{
    const double m = law.nakagami_m.value_or(1);
    if (!(m >= least_nakagami_m && m <= most_nakagami_m))
        refuse("nakagami_m lies from {} to {}, not {}",
               least_nakagami_m,
               most_nakagami_m,
               m);
    if (law.nakagami_m && law.rician_db)
        refuse("the gains are Rician or Nakagami, not both; leave out nakagami_m, or "
               "rician_db and any line of sight");
    if (!(std::abs(law.correlation) <= 1) ||
        !(std::abs(law.rician_db.value_or(0)) <= max_db))
        refuse("a correlation lies from -1 to 1, and rician_db within {} of 0", max_db);
    return law;
}

} // namespace

scattering::scattering(const fading_law& law)
    : d_steady_share(
          1 / (1 + std::pow(10.0, -checked(law).rician_db.value_or(-INFINITY) / 10))),
      d_correlation(static_cast<float>(law.correlation))
{
    if (const double m = law.nakagami_m.value_or(1); m != 1)
        d_nakagami_factors = nakagami_factors(m);
}

void scattering::correlate(const receiver_paths& paths, gain_arrays& gains) const
{
    const float own = std::sqrt(1 - d_correlation * d_correlation);
    const auto follow = [&](size_t path, size_t neighbour) {
        for (size_t i = 0; i < gains[path].size(); i++)
            gains[path][i] = own * gains[path][i] + d_correlation * gains[neighbour][i];
    };
    for (size_t first = 0; first < gains.size();) {
        for (const size_t count : paths.antennas) {
            for (size_t path = first + 1; path < first + count; path++)
                follow(path, path - 1);
            first += count;
        }
    }
    for (size_t path = paths.amplitudes.size(); path < gains.size(); path++)
        follow(path, path - paths.amplitudes.size());
}

void scattering::scatter(const receiver_paths& paths, gain_arrays& gains) const
{
    if (d_correlation != 0)
        correlate(paths, gains);
    for (size_t p = 0; d_nakagami_factors && p < gains.size(); p++)
        if (const float amplitude = paths.amplitude_of(p); amplitude > 0)
            for (sample& gain : gains[p])
                gain *= nakagami_factor(*d_nakagami_factors, std::norm(gain / amplitude));
}

void scattering::add_steady_part(const receiver_paths& paths, gain_arrays& gains) const
{
    const auto steady = static_cast<float>(std::sqrt(d_steady_share));
    const auto scattered = static_cast<float>(std::sqrt(1 - d_steady_share));
    for (size_t p = 0; steady > 0 && p < gains.size(); p++) {
        const float mean = steady * paths.amplitude_of(p);
        for (sample& gain : gains[p])
            gain = mean + scattered * gain;
    }
}

scattering_source::scattering_source(const fading_law& law, size_t blocks, bool is_slow)
    : gain_source({ blocks,
                    is_slow,
                    false,
                    law.rician_db || law.correlation != 0
                        ? std::nullopt
                        : std::optional(law.nakagami_m.value_or(1)) }),
      d_scattering(law)
{
}

} // namespace gr::multiuser
