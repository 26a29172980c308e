// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/construction.h>
#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

//! A pair of degree distributions, by rising degree, in the form that analysis uses.
struct ensemble {
    struct term {
        int degree;
        double edges; //!< the fraction of them
    };
    std::vector<term> lambda;
    std::vector<term> rho;

    ensemble() = default;
    //! With checks as even as the rate allows.
    ensemble(std::vector<term> variable_degrees, double rate);
    //! That of a message's recipe, or the degrees of its matrix.
    explicit ensemble(const message_spec& message);

    //! sum lambda_i / i
    double variables_per_edge() const;
    double checks_per_edge() const;

    //! lambda'(0) rho'(1). Near the end, errors grow by this times the Bhattacharyya
    //! constant in each iteration. It is infinite with nodes of degree 1.
    double error_growth() const;
};

} // namespace gr::multiuser
