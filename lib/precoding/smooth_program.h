// SPDX-License-Identifier: GPL-3.0-or-later

// A smooth nonlinear program with a linear objective, solved locally by NLopt's
// sequential quadratic programming (SLSQP).

#pragma once

#include <Eigen/Dense>

#include <functional>

namespace gr::multiuser {

struct smooth_program {
    //! A row for each constraint, and a column for each variable.
    using jacobian = Eigen::Map<
        Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>>;
    using values = Eigen::Map<Eigen::VectorXd>;

    Eigen::VectorXd gains; //!< gains . x is maximised
    Eigen::VectorXd least; //!< the variables' lower bounds
    Eigen::Index constraints = 0;
    //! Gives the constraints' values at x, which must not be positive, and their
    //! derivatives. Both start as zeros.
    std::function<void(const Eigen::VectorXd& x, values&, jacobian&)> constrain = {};

    //! The result may break the constraints by a little.
    Eigen::VectorXd maximise(Eigen::VectorXd start, int most_steps) const;
};

} // namespace gr::multiuser
