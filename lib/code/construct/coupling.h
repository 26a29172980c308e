// SPDX-License-Identifier: GPL-3.0-or-later

// Spatially coupled LDPC codes from protographs: edge spreading and termination.
//
// Source: Cammerer, Wang, Ma and ten Brink, "Spatially coupled LDPC codes and the
// multiple access channel", arXiv:1901.05877, section III.

#pragma once

#include <gnuradio/multiuser/construction.h>

#include "code/matrix/base_matrix.h"

namespace gr::multiuser {

// These functions take recipes whose `components` are not empty.

//! The protograph before coupling, B0 + B1 + ...
protograph uncoupled_base(const code_recipe& recipe);

//! The protograph of the whole terminated chain, without its empty rows.
protograph coupled_base(const code_recipe& recipe);

void check_coupled_recipe(const code_recipe& recipe, std::optional<size_t> length);

//! Lifts the checks of one position; see coupled_code::section().
base_matrix lift_section(const code_recipe& recipe, size_t length);

} // namespace gr::multiuser
