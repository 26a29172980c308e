// SPDX-License-Identifier: GPL-3.0-or-later

// Implements delay_profile.h.
//
// Source of EPA, EVA and ETU: 3GPP TS 36.104, annex B.2.

#include "model/fading/delay_profile.h"

#include "base/errors.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

//! Seven taps for each time constant, down to -29 dB.
multipath_spec exponential_profile()
{
    constexpr int taps = 48;
    multipath_spec profile;
    for (int tap = 0; tap < taps; tap++) {
        profile.delays_ns.push_back(tap);
        profile.powers_db.push_back(-10 * M_LOG10E * tap / 7);
    }
    return profile;
}

std::vector<double> powers_of(const multipath_spec& profile)
{
    if (profile.delays_ns.size() != profile.powers_db.size() ||
        profile.delays_ns.size() < (profile.has_line_of_sight ? 2 : 1))
        refuse("a profile needs a power for each delay, and a tap that fades, but it has "
               "{} delays and {} powers",
               profile.delays_ns.size(),
               profile.powers_db.size());
    std::vector<double> powers;
    for (const double power_db : profile.powers_db)
        powers.push_back(std::pow(10.0, power_db / 10));
    return powers;
}

} // namespace

multipath_spec named_profile(size_t index)
{
    const std::vector<multipath_spec> profiles{
        exponential_profile(),
        { { 0, 30, 70, 90, 110, 190, 410 }, { 0, -1, -2, -3, -8, -17.2, -20.8 } },
        { { 0, 30, 150, 310, 370, 710, 1090, 1730, 2510 },
          { 0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9 } },
        { { 0, 50, 120, 200, 230, 500, 1600, 2300, 5000 },
          { -1, -1, -1, 0, 0, 0, -3, -5, -7 } }
    };
    return profiles.at(index);
}

double multipath_spec::delay_spread_ns() const
{
    const std::vector<double> powers = powers_of(*this);
    const double total = std::accumulate(powers.begin(), powers.end(), 0.0);
    const double mean =
        std::inner_product(powers.begin(), powers.end(), delays_ns.begin(), 0.0) / total;
    double variance = 0;
    for (size_t tap = 0; tap < powers.size(); tap++)
        variance += powers[tap] * std::pow(delays_ns[tap] - mean, 2) / total;
    return std::sqrt(variance);
}

fading_taps::fading_taps(const multipath_spec& profile, const fading_law& given)
    : law(given)
{
    const std::vector<double> powers = powers_of(profile);
    const ptrdiff_t first = profile.has_line_of_sight ? 1 : 0;
    const double scattered = std::accumulate(powers.begin() + first, powers.end(), 0.0);
    for (size_t tap = first; tap < powers.size(); tap++) {
        delays_s.push_back((profile.delays_ns[tap] - profile.delays_ns.front()) * 1e-9);
        amplitudes.push_back(std::sqrt(powers[tap] / scattered));
    }
    if (profile.has_line_of_sight && !law.rician_db)
        law.rician_db = 10 * std::log10(powers.front() / scattered);
}

} // namespace gr::multiuser
