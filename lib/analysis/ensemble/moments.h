// SPDX-License-Identifier: GPL-3.0-or-later

// LLR densities summarised by the even moments of tanh(L/2), for EXIT analysis. These
// moments multiply at a check node, and both the entropy and the Bhattacharyya constant
// are power series in them. So the inputs of a check need not be Gaussian.

#pragma once

#include "analysis/ensemble/llr_density.h"

#include <utility>

namespace gr::multiuser {

//! The values 1 - E[tanh(L/2)^(2p)] for nine orders p: how far each moment falls short of
//! that of a known bit. The moments themselves multiply at a check node.
using deficits = std::array<double, 9>;

deficits deficits_of(const llr_density& density);

//! The bit's entropy given the LLR.
double entropy_of(const deficits& terms);

//! The Bhattacharyya constant, E[sqrt(1 - tanh(L/2)^2)].
double bhattacharyya_of(const deficits& terms);

//! Tables for Gaussian LLRs whose standard deviations are evenly spaced.
class gaussian_grid
{
public:
    static constexpr size_t size = 128;
    static constexpr double deviation_step = 0.1;

    static const gaussian_grid& get();

    //! Fills `sums` with the deficits of the channel's LLR plus each of the grid's
    //! Gaussian LLRs in turn.
    void add_to(const llr_density& channel, deficits* sums) const;

    //! For linear interpolation: the grid point below a mean, and the weight of the next
    //! point.
    static std::pair<size_t, double> locate(double mean);

    double entropy_at(double mean) const;
    double mean_for(double entropy) const;
    double mean_for_bhattacharyya(double constant) const;

    /*!
     * The entropy of the Gaussian LLR that replaces a check node's message. Early in
     * decoding, it has the same entropy as the message. Late in decoding, it has the same
     * Bhattacharyya constant, which governs how the last errors shrink; matching the
     * entropy is up to 0.3 dB too optimistic there. The blend between the two is fitted
     * to density evolution.
     */
    double equivalent_entropy(const deficits& terms) const;

private:
    gaussian_grid();

    //! What add_to() gives for a channel LLR of each single magnitude.
    std::vector<std::array<deficits, size>> d_sums;
    std::vector<double> d_entropies;
    std::vector<double> d_bhattacharyyas;
};

} // namespace gr::multiuser
