// SPDX-License-Identifier: GPL-3.0-or-later

// Root-LDPC codes, which reach full diversity on block-fading channels under iterative
// decoding.
//
// Source: Boutros, Guillen i Fabregas, Biglieri and Zemor, "LDPC codes for nonergodic
// block-fading channels", section IV.

#pragma once

#include <gnuradio/multiuser/construction.h>

namespace gr::multiuser {

void check_root_recipe(const code_recipe& recipe, std::optional<size_t> length);

/*!
 * \brief Builds a root-LDPC code.
 *
 * Each fading block holds its share of the information bits, followed by parity bits. For
 * every information bit and every other block, there is a root check that joins that bit
 * to bits of that block alone. So any one block gives all the information.
 */
parity_check_matrix build_root_code(const code_recipe& recipe, size_t length);

} // namespace gr::multiuser
