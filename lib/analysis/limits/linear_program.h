// SPDX-License-Identifier: GPL-3.0-or-later

// Linear programming, for rate regions and for the optimisation of degree distributions.

#pragma once

#include <limits>
#include <optional>
#include <vector>

namespace gr::multiuser {

//! A small dense linear program, solved by GLPK's simplex method.
class linear_program
{
public:
    static constexpr double unbounded = std::numeric_limits<double>::infinity();

    //! Returns its number.
    size_t add_variable(double least, double most, double gain = 0);

    //! least <= weights . x <= most. Missing weights are zero.
    void add_constraint(std::vector<double> weights, double least, double most);

    //! The x with the largest gain, or nothing if there is none.
    std::optional<std::vector<double>> maximise() const;

private:
    struct variable {
        double least;
        double most;
        double gain;
    };
    struct constraint {
        std::vector<double> weights;
        double least;
        double most;
    };

    std::vector<variable> d_variables;
    std::vector<constraint> d_constraints;
};

} // namespace gr::multiuser
