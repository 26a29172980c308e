// SPDX-License-Identifier: GPL-3.0-or-later

// Sparse channel estimation in the delay domain: a noisy frequency response is fitted
// with a few propagation paths, chosen greedily by orthogonal least squares.

#pragma once

#include <gnuradio/multiuser/air.h>

namespace gr::multiuser {

//! Values by carrier, for each of a few polynomials in time.
using carrier_terms = std::vector<std::vector<sample>>;

//! What is left of noisy terms when they are taken for the sum of a few paths.
struct path_fit {
    struct path {
        double delay; //!< in samples
        float energy;
    };
    carrier_terms terms;
    std::vector<path> paths; //!< the strongest first
    float parameters = 0;    //!< how many complex numbers were fitted, in effect
};

/*!
 * \brief Denoises frequency responses whose delays lie within a prefix of zero.
 *
 * It picks paths from a fine grid for as long as they explain more than noise would
 * (orthogonal least squares), and shrinks their coefficients towards zero.
 */
class delay_subspace
{
public:
    static constexpr size_t steps_in_sample = 4;

    explicit delay_subspace(const burst_layout& layout);

    size_t delays() const { return d_responses.size(); }
    double delay_at(size_t index) const;
    //! Of one path, with a norm of 1.
    const std::vector<sample>& response(size_t index) const { return d_responses[index]; }

    //! \param variance of each noisy value
    path_fit fit(const carrier_terms& noisy, float variance) const;

private:
    size_t d_prefix;
    std::vector<std::vector<sample>> d_responses;
};

} // namespace gr::multiuser
