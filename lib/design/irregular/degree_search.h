// SPDX-License-Identifier: GPL-3.0-or-later

// The optimisation of degree distributions for a link, from the first guess to the
// result.

#pragma once

#include "design/design_steps.h"
#include "design/irregular/design_problem.h"

namespace gr::multiuser {

//! To the steps of a base matrix that leaves circulants of a good size, if there is one.
std::vector<double> rounded_down(std::vector<double> rates, const link_description& link);

/*!
 * \brief Runs the chosen optimiser through the stages of a design.
 *
 * \param start has rates and an SNR, but no degrees yet
 */
candidate search_degrees(const link_description& link,
                         design_problem& problem,
                         candidate start,
                         const irregular_options& family,
                         design_run& run);

} // namespace gr::multiuser
