// SPDX-License-Identifier: GPL-3.0-or-later

// Implements thinned() by matching moments. The features of a channel use are capacities
// of its paths: alone, in sum, and by the sums and differences of neighbours. Each kept
// use in turn is swapped for the one that brings their mean nearest to the whole frame's.
//
// Source: Chen, Welling and Smola, "Super-samples from kernel herding", UAI, 2010.

#include "analysis/limits/thinning.h"

#include <Eigen/Dense>

namespace gr::multiuser {
namespace {

constexpr size_t most_featured_paths = 8;
constexpr size_t most_candidates = 512;
constexpr int sweeps = 4;

//! By feature, then channel use.
Eigen::MatrixXf features_of(const fading_state& all)
{
    const size_t paths = std::min(all.front().size(), most_featured_paths);
    Eigen::ArrayXXf powers(1 + paths + 4 * (paths - 1), all.size());
    for (size_t use = 0; use < all.size(); use++) {
        const path_gains& gains = all[use];
        float* next = powers.col(static_cast<Eigen::Index>(use)).data();
        *next++ = static_cast<float>(total_power(gains));
        for (size_t p = 0; p < paths; p++)
            *next++ = static_cast<float>(std::norm(gains[p]));
        for (size_t p = 1; p < paths; p++)
            for (const std::complex<double> turn :
                 { std::complex(1.0, 0.0), { 0, 1 }, { -1, 0 }, { 0, -1 } })
                *next++ =
                    static_cast<float>(std::norm(gains[p - 1] + turn * gains[p]) / 2);
    }
    powers /= powers.row(0).mean() + 1e-30F;
    Eigen::MatrixXf features(2 * powers.rows(), powers.cols());
    features << (1 + 2 * powers).log(), (1 + 30 * powers).log() / 2; // at two SNRs
    return features;
}

} // namespace

fading_state thinned(fading_state all)
{
    if (all.size() <= most_kept_blocks)
        return all;
    const Eigen::MatrixXf features = features_of(all);
    const size_t count = std::min(all.size(), most_candidates);
    const auto use_of = [&](Eigen::Index candidate) {
        return candidate * all.size() / count;
    };
    Eigen::MatrixXf candidates(features.rows(), count);
    for (Eigen::Index c = 0; c < candidates.cols(); c++)
        candidates.col(c) = features.col(static_cast<Eigen::Index>(use_of(c)));

    std::vector<Eigen::Index> kept;
    Eigen::VectorXf missing = features.rowwise().mean() * most_kept_blocks;
    for (size_t k = 0; k < most_kept_blocks; k++)
        missing -= candidates.col(kept.emplace_back(k * count / most_kept_blocks));
    for (int sweep = 0; sweep < sweeps; sweep++) {
        for (Eigen::Index& one : kept) {
            missing += candidates.col(one);
            (candidates.colwise() - missing).colwise().squaredNorm().minCoeff(&one);
            missing -= candidates.col(one);
        }
    }
    fading_state some;
    for (const Eigen::Index one : kept)
        some.push_back(all[use_of(one)]);
    return some;
}

} // namespace gr::multiuser
