// SPDX-License-Identifier: GPL-3.0-or-later

// LLR densities summarised by the even moments of tanh(L/2), for EXIT analysis. These
// moments multiply at a check node, and both the entropy and the Bhattacharyya constant
// are power series in them. So the inputs of a check need not be Gaussian.

#pragma once

#include "analysis/ensemble/llr_density.h"

#include <utility>

namespace gr::multiuser {

//! 1 - E[tanh(L/2)^2p] for some orders p. The moments multiply at a check node.
using deficits = std::array<double, 9>;

deficits deficits_of(const llr_density& density);

//! The bit's entropy given the LLR.
double entropy_of(const deficits& terms);

//! Gaussian LLRs whose standard deviations are evenly spaced.
class gaussian_grid
{
public:
    static constexpr size_t size = 128;

    static const gaussian_grid& get();

    //! Of the sum of the channel's LLR and each Gaussian one in turn.
    void add_to(const llr_density& channel, deficits* sums) const;

    //! The point below a mean, and the share of the next one.
    static std::pair<size_t, double> locate(double mean);

    double entropy_at(double mean) const;
    double mean_for(double entropy) const;

    /*!
     * The entropy of the Gaussian that stands in for a check's message. Early on it has
     * the same entropy. Late it has the same Bhattacharyya constant, by which the last
     * errors shrink; entropy alone is up to 0.3 dB too hopeful there. The blend between
     * the two is fitted to density evolution.
     */
    double equivalent_entropy(const deficits& terms) const;

private:
    gaussian_grid();

    //! The same for each magnitude of the channel's LLR.
    std::vector<std::array<deficits, size>> d_sums;
    std::vector<double> d_entropies;
    std::vector<double> d_bhattacharyyas;
};

} // namespace gr::multiuser
