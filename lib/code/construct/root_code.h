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
 * \brief A root-LDPC code (Boutros, Guillen i Fabregas, Biglieri and Zemor, section IV).
 *
 * Each block holds its share of the information and then parity bits. For every
 * information bit and every other block, there is a root check on that bit and on bits of
 * that block alone. So any one block gives all the information.
 */
parity_check_matrix build_root_code(const code_recipe& recipe, size_t length);

} // namespace gr::multiuser
