// SPDX-License-Identifier: GPL-3.0-or-later

// The ways in which a design may place a code's columns on a constellation's bit levels.
// The levels of QAM differ in strength, and the columns are in order of falling degree.

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

/*!
 * \brief Copies of the link, one for each placement that is worth a design.
 *
 * In the first, every degree is spread evenly over the levels. If any message's levels
 * differ in strength, two more follow: the highest degrees on the strongest levels, and
 * on the weakest. Under slow fading they do not, since columns must stay in their fading
 * blocks.
 */
std::vector<link_description> level_placements(const link_description& link);

} // namespace gr::multiuser
