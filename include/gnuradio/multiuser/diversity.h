// SPDX-License-Identifier: GPL-3.0-or-later

// The diversity order of a code on a block-fading channel, and codes that have full
// diversity under maximum-likelihood decoding.
//
// Source: Boutros, Guillen i Fabregas, Biglieri and Zemor, "LDPC codes for nonergodic
// block-fading channels", sections II and III.

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

namespace gr::multiuser {

inline constexpr size_t max_diversity_blocks = 10;

/*!
 * \brief How a code stands up to losing whole blocks of a frame.
 *
 * Its diversity is the fewest erased blocks that can cost information, and is full if
 * that takes all of them.
 */
struct block_diversity {
    size_t maximum_likelihood = 0;
    //! With the information on bits that message passing always recovers.
    size_t iterative = 0;
    //! Those bits, for one erased block fewer than `iterative`.
    index_list protected_columns;
};

//! The blocks are equal parts of the transmitted bits, in their order.
MULTIUSER_API block_diversity diversity_of(const parity_check_matrix& matrix,
                                           size_t blocks);

//! The columns that message passing recovers from one block alone, whichever it is.
MULTIUSER_API index_list recovered_from_any_block(const parity_check_matrix& matrix,
                                                  size_t blocks);

//! 1 + floor(blocks (1 - rate)), which no binary code's diversity passes.
MULTIUSER_API size_t singleton_bound(double rate, size_t blocks);

/*!
 * \brief A code of rate near 1/2 with full diversity on two blocks under
 * maximum-likelihood decoding, though not under message passing.
 *
 * Every codeword but 0 has `block_weight` ones or more in each half, which may be 1, 2
 * or 3. These are Propositions 1, 3 and 5 of Boutros, Guillen i Fabregas, Biglieri and
 * Zemor.
 */
MULTIUSER_API parity_check_matrix full_diversity_matrix(size_t length,
                                                        int block_weight,
                                                        uint64_t seed = 1);

} // namespace gr::multiuser
