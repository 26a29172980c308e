// SPDX-License-Identifier: GPL-3.0-or-later

// Systematic encoding from any sparse parity-check matrix, by approximate triangulation.
//
// Source: Richardson and Urbanke, "Efficient encoding of low-density parity-check codes",
// IEEE Trans. Inf. Theory, 2001.

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

#include "code/matrix/circulant_encoder.h"
#include "code/matrix/triangulation.h"

namespace gr::multiuser {

/*!
 * \brief Completes information bits to a codeword of any parity-check matrix.
 *
 * The gap bits are the parity bits that the triangular part does not determine.
 * Back-substitution with them at zero leaves a syndrome on the left-over rows. A dense
 * matrix turns that syndrome into the gap bits, and a second substitution finishes the
 * word. Dependent rows just make the dense matrix smaller.
 */
class systematic_encoder
{
public:
    //! As many `preferred` columns as possible carry information, earlier ones first.
    systematic_encoder(const parity_check_matrix& matrix, const index_list& preferred);

    //! For a matrix of full rank, whose first columns carry the information.
    explicit systematic_encoder(const base_matrix& base);

    //! The n - rank(H) columns that carry information, in rising order.
    const index_list& information_columns() const { return d_information_columns; }

    //! Fills in the other bits of a word whose information columns are set.
    void complete(uint8_t* word) const;

private:
    //! Several lists of columns, stored one after another. List i ends at ends[i].
    struct parity_sums {
        index_list columns;
        index_list ends;
    };

    void solve_gap(const parity_check_matrix& matrix,
                   const triangulation& order,
                   const index_list& free_columns);
    void substitute(uint8_t* word) const;

    index_list d_information_columns;
    //! The columns that substitution solves. Each is the sum of its list in d_steps.
    index_list d_solved_columns;
    parity_sums d_steps;
    parity_sums d_leftover_rows;
    index_list d_gap_columns;
    std::vector<uint64_t> d_gap_solver; //!< a packed row for each gap column
    std::optional<circulant_encoder> d_by_circulants; //!< does the same faster
};

} // namespace gr::multiuser
