// SPDX-License-Identifier: GPL-3.0-or-later

// An endless fading process of power 1, as a sum of sinusoids whose angles of arrival are
// evenly spread.
//
// Source: Clarke, "A statistical theory of mobile-radio reception", Bell Syst. Tech. J.,
// 1968.

#pragma once

#include "base/random.h"

#include <array>
#include <complex>

namespace gr::multiuser {

class clarke_fading
{
public:
    //! \param doppler the largest shift, in cycles per sample
    clarke_fading(double doppler, random_stream random)
    {
        for (size_t n = 0; n < scatterers; n++) {
            const double angle =
                M_PI * (static_cast<double>(n) + random.uniform()) / scatterers;
            d_rays[n] = { doppler * std::cos(angle), random.uniform() };
        }
    }

    //! \param time in samples
    std::complex<double> at(double time) const
    {
        std::complex<double> sum = 0;
        for (const auto [frequency, turns] : d_rays)
            sum += std::polar(1.0, 2 * M_PI * std::fmod(turns + frequency * time, 1.0));
        return sum / std::sqrt(double{ scatterers });
    }

private:
    static constexpr size_t scatterers = 16;

    struct ray {
        double frequency;
        double turns; //!< its phase at time 0
    };
    std::array<ray, scatterers> d_rays{};
};

} // namespace gr::multiuser
