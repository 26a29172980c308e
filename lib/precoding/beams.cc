// SPDX-License-Identifier: GPL-3.0-or-later

// Implements beams.h.

#include "precoding/beams.h"

namespace gr::multiuser {
namespace {

//! A beam with no direction at all takes the first antenna.
Eigen::VectorXcd unit(const Eigen::VectorXcd& beam)
{
    const double norm = beam.norm();
    return norm > 0 ? Eigen::VectorXcd(beam / norm)
                    : Eigen::VectorXcd::Unit(beam.size(), 0);
}

} // namespace

Eigen::VectorXcd matched_beam(const channel_rows& rows,
                              const std::vector<size_t>& targets)
{
    Eigen::VectorXcd sum = Eigen::VectorXcd::Zero(rows.cols());
    for (const size_t k : targets) {
        const Eigen::VectorXcd own =
            unit(rows.row(static_cast<Eigen::Index>(k)).adjoint());
        sum += own * std::polar(1.0, std::arg(own.dot(sum)));
    }
    return unit(sum);
}

Eigen::VectorXcd avoiding_beam(const channel_rows& rows,
                               const std::vector<size_t>& targets,
                               const std::vector<size_t>& avoided,
                               double regularisation)
{
    if (avoided.empty())
        return matched_beam(rows, targets);
    // By Woodbury's identity, which holds without regularisation too.
    channel_rows others(avoided.size(), rows.cols());
    for (Eigen::Index j = 0; j < others.rows(); j++)
        others.row(j) = rows.row(static_cast<Eigen::Index>(avoided[j]));
    Eigen::MatrixXcd gram = others * others.adjoint();
    gram.diagonal().array() += regularisation;
    return matched_beam(rows - rows * others.adjoint() * gram.ldlt().solve(others),
                        targets);
}

} // namespace gr::multiuser
