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
 * \brief The diversity order of a code: how it stands up to losing whole blocks of a
 * frame.
 *
 * The diversity order is the smallest number of erased blocks that can cause a loss of
 * information. A code has full diversity if that number is the number of blocks.
 */
struct block_diversity {
    //! The diversity order under maximum-likelihood decoding.
    size_t maximum_likelihood = 0;
    //! The diversity order under message passing, provided that the information is placed
    //! on `protected_columns`.
    size_t iterative = 0;
    //! The columns that message passing recovers whenever `iterative` - 1 blocks are
    //! erased.
    index_list protected_columns;
};

//! Finds a code's diversity orders. The transmitted bits are cut, in order, into `blocks`
//! equal parts. There may be up to max_diversity_blocks.
MULTIUSER_API block_diversity diversity_of(const parity_check_matrix& matrix,
                                           size_t blocks);

//! The columns that message passing recovers from any single one of the `blocks`, when
//! all the others are erased.
MULTIUSER_API index_list recovered_from_any_block(const parity_check_matrix& matrix,
                                                  size_t blocks);

//! The blockwise Singleton bound, 1 + floor(blocks (1 - rate)). No binary code of that
//! rate has a higher diversity order.
MULTIUSER_API size_t singleton_bound(double rate, size_t blocks);

/*!
 * \brief Builds a code of rate near 1/2 with full diversity on two blocks under
 * maximum-likelihood decoding, though not under message passing.
 *
 * The constructions are Propositions 1, 3 and 5 of Boutros, Guillen i Fabregas, Biglieri
 * and Zemor.
 *
 * \param length the number of columns, which must be even
 * \param block_weight the least number of ones that a nonzero codeword has in each half:
 *        1, 2 or 3
 * \param seed seeds the construction
 */
MULTIUSER_API parity_check_matrix full_diversity_matrix(size_t length,
                                                        int block_weight,
                                                        uint64_t seed = 1);

} // namespace gr::multiuser
