// SPDX-License-Identifier: GPL-3.0-or-later

// Whitens noise that has grown along one direction of the receive antennas. For the
// covariance I + s g g^H, the filter is I - (1 - 1 / sqrt(1 + s |g|^2)) g g^H / |g|^2.

#pragma once

#include <gnuradio/multiuser/receiver_model.h>

#include <array>
#include <cmath>

namespace gr::multiuser {

template <typename Real>
class whitener
{
public:
    //! \param gain_at gives g for a receive antenna's number
    //! \param strength s, the added signal's power over that of the noise
    template <typename Gains>
    whitener(size_t antennas, const Gains& gain_at, Real strength) : d_antennas(antennas)
    {
        Real power = 0;
        for (size_t a = 0; a < antennas; a++)
            power += std::norm(d_direction[a] = gain_at(a));
        d_cut = power > 0 ? (1 - 1 / std::sqrt(1 + strength * power)) / power : 0;
    }

    //! \param value_at gives a reference to a sample or a gain at a receive antenna
    template <typename Values>
    void apply(const Values& value_at) const
    {
        std::complex<Real> along = 0;
        for (size_t a = 0; a < d_antennas; a++)
            along += std::conj(d_direction[a]) * value_at(a);
        for (size_t a = 0; a < d_antennas; a++)
            value_at(a) -= d_cut * along * d_direction[a];
    }

private:
    size_t d_antennas;
    std::array<std::complex<Real>, max_receive_antennas> d_direction{};
    Real d_cut;
};

} // namespace gr::multiuser
