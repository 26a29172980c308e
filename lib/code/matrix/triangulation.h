// SPDX-License-Identifier: GPL-3.0-or-later

// Approximate triangulation of a parity-check matrix, the first step in building an
// encoder.
//
// Source: Richardson and Urbanke, "Efficient encoding of low-density parity-check codes",
// IEEE Trans. Inf. Theory, 2001.

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

namespace gr::multiuser {

/*!
 * \brief An order of the rows of H in which most rows each determine one more bit of a
 * codeword.
 *
 * This is the approximate triangular form. The guessed columns, which no row determines,
 * and the left-over rows form a small system that needs dense elimination.
 */
struct triangulation {
    struct step {
        uint32_t row;
        uint32_t column; //!< the row's only bit that is not known by then
    };
    std::vector<step> steps;
    index_list guessed_columns;
    index_list leftover_rows;
};

triangulation triangulate(const parity_check_matrix& matrix,
                          const index_list& known_columns);

} // namespace gr::multiuser
