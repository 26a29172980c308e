// SPDX-License-Identifier: GPL-3.0-or-later

// Implements smooth_program with NLopt.

#include "precoding/smooth_program.h"

#include <nlopt.h>

#include <memory>
#include <vector>

namespace gr::multiuser {
namespace {

constexpr double constraint_tolerance = 1e-5;
constexpr double objective_tolerance = 1e-6;

double linear_objective(unsigned size, const double* x, double* gradient, void* program)
{
    const Eigen::VectorXd& gains = static_cast<const smooth_program*>(program)->gains;
    if (gradient)
        std::copy_n(gains.data(), size, gradient);
    return gains.dot(Eigen::Map<const Eigen::VectorXd>(x, size));
}

void constraints_at(unsigned count,
                    double* result,
                    unsigned size,
                    const double* x,
                    double* gradient,
                    void* program)
{
    std::vector<double> unasked(gradient ? 0 : size_t{ count } * size);
    smooth_program::values values(result, count);
    smooth_program::jacobian derivatives(
        gradient ? gradient : unasked.data(), count, size);
    values.setZero();
    derivatives.setZero();
    static_cast<const smooth_program*>(program)->constrain(
        Eigen::Map<const Eigen::VectorXd>(x, size), values, derivatives);
}

} // namespace

Eigen::VectorXd smooth_program::maximise(Eigen::VectorXd start, int most_steps) const
{
    const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> solver(
        nlopt_create(NLOPT_LD_SLSQP, gains.size()), nlopt_destroy);
    smooth_program own = *this;
    const std::vector<double> tolerances(constraints, constraint_tolerance);
    nlopt_set_max_objective(solver.get(), linear_objective, &own);
    nlopt_add_inequality_mconstraint(
        solver.get(), constraints, constraints_at, &own, tolerances.data());
    nlopt_set_lower_bounds(solver.get(), least.data());
    nlopt_set_ftol_abs(solver.get(), objective_tolerance);
    nlopt_set_maxeval(solver.get(), most_steps);
    double reached = 0;
    // However it ends, it leaves the best point so far.
    nlopt_optimize(solver.get(), start.data(), &reached);
    return start;
}

} // namespace gr::multiuser
