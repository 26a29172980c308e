// SPDX-License-Identifier: GPL-3.0-or-later

// Construction of quasi-cyclic LDPC codes by lifting a protograph.
//
// Source: Thorpe, "Low-density parity-check (LDPC) codes constructed from protographs",
// IPN Progress Report 42-154, 2003.

#pragma once

#include <gnuradio/multiuser/construction.h>

namespace gr::multiuser {

//! Circulants of this size fill two of the widest SIMD vectors.
inline constexpr size_t ideal_lifting = 64;

//! A base graph with fewer columns leaves codewords of low weight, whatever the shifts.
inline constexpr size_t min_base_columns = 64;

//! How far a stated rate may differ from the rate that the code's structure gives.
inline constexpr double rate_agreement = 0.01;

size_t most_parallel_edges(const protograph& base);

// These two functions take recipes whose `base` is not empty.

void check_protograph_recipe(const code_recipe& recipe, std::optional<size_t> length);
parity_check_matrix lift_protograph(const code_recipe& recipe, size_t length);

} // namespace gr::multiuser
