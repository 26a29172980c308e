// SPDX-License-Identifier: GPL-3.0-or-later

// The circulants of a parity-check matrix, including those that show only after its rows
// and columns have been put in another order.
//
// Source of the order that suits DVB-S2 and its kin: Marchand, Conde-Canencia and
// Boutillon, "Architecture and finite precision optimization for layered LDPC decoders",
// IEEE Workshop on Signal Processing Systems, 2010.

#pragma once

#include "code/matrix/base_matrix.h"

#include <optional>

namespace gr::multiuser {

//! Circulants below this size are not worth a SIMD vector of their own.
inline constexpr size_t least_useful_lifting = 16;

struct quasi_cyclic_form {
    //! A row may have several circulants in one block. They then follow one another.
    base_matrix base;
    //! Where each of the matrix's columns is in the lifted base matrix.
    index_list places;
    //! A circulant of the first row of blocks, whose first row lacks its one. That is how
    //! the staircase of an accumulator begins.
    std::optional<size_t> open_circulant = {};
    //! Whether the rows or the columns are in another order than the matrix's.
    bool is_reordered = false;
};

//! The form with the largest circulants that can be found. Their size is 1 at worst.
quasi_cyclic_form quasi_cyclic_form_of(const parity_check_matrix& matrix);

} // namespace gr::multiuser
