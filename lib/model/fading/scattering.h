// SPDX-License-Identifier: GPL-3.0-or-later

// Turns independent Gaussians into gains of a fading_law.
//
// Antennas are correlated by a first-order recursion along each array, which gives the
// Kronecker model with exponential correlation. A Nakagami gain keeps its Gaussian's
// phase, and its power has the same quantile.
//
// Source: Loyka, "Channel capacity of MIMO architecture using the exponential correlation
// matrix", IEEE Commun. Lett., 2001.

#pragma once

#include <gnuradio/multiuser/channel_spec.h>

namespace gr::multiuser {

inline constexpr double least_nakagami_m = 0.5;
inline constexpr double most_nakagami_m = 1000;

class scattering
{
public:
    explicit scattering(const fading_law& law);

    //! The share of the mean power that does not fade.
    double steady_share() const { return d_steady_share; }

    //! Leaves out the steady part, and keeps the mean power.
    void scatter(const receiver_paths& paths, gain_arrays& gains) const;
    void add_steady_part(const receiver_paths& paths, gain_arrays& gains) const;

private:
    void correlate(const receiver_paths& paths, gain_arrays& gains) const;

    double d_steady_share;
    float d_correlation;
    std::shared_ptr<const std::vector<float>> d_nakagami_factors;
};

//! A source that draws Gaussians, and gives them a law.
class scattering_source : public gain_source
{
public:
    scattering_source(const fading_law& law, size_t blocks, bool is_slow);

    void shape(const receiver_paths& paths, gain_arrays& gains) const override
    {
        d_scattering.scatter(paths, gains);
        d_scattering.add_steady_part(paths, gains);
    }

private:
    scattering d_scattering;
};

} // namespace gr::multiuser
