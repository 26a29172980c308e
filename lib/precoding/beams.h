// SPDX-License-Identifier: GPL-3.0-or-later

// Linear precoders in closed form.
//
// Source: Bjornson, Bengtsson and Ottersten, "Optimal multiuser transmit beamforming",
// IEEE Signal Process. Mag., 2014.

#pragma once

#include <Eigen/Dense>

#include <vector>

namespace gr::multiuser {

//! A row of gains for each receiver, so that receiver k gets row k times the signals.
using channel_rows = Eigen::MatrixXcd;

//! The direction that reaches all these receivers in phase. For one, it is maximum-ratio
//! transmission. Its norm is 1, as is that of the next.
Eigen::VectorXcd matched_beam(const channel_rows& rows,
                              const std::vector<size_t>& targets);

//! The same after the filter (A^H A + regularisation I)^-1, for the rows A of the
//! receivers to avoid. Without regularisation, it is zero-forcing.
Eigen::VectorXcd avoiding_beam(const channel_rows& rows,
                               const std::vector<size_t>& targets,
                               const std::vector<size_t>& avoided,
                               double regularisation);

} // namespace gr::multiuser
