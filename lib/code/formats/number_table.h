// SPDX-License-Identifier: GPL-3.0-or-later

// Tables of whole numbers that stand for a matrix: shifts, base graphs, adjacency lists
// and lists of the ones. They come from text or from arrays.

#pragma once

#include "base/text_table.h"
#include "code/formats/matrix_request.h"

namespace gr::multiuser {

struct number_row {
    std::vector<int64_t> cells;
    //! For a sum of shifts, such as 0+3: the cell's index, and each term after the first.
    std::vector<std::pair<size_t, int64_t>> further_terms = {};
    size_t line = 0; //!< 0 in an array
    size_t indent = 0;
    size_t gap = 0;

    //! Whether it has only dashes, as the rule under a header does.
    bool is_rule() const;
};

using number_table = std::vector<number_row>;

//! Throws input_error if a table would be too large.
void check_table_size(size_t rows, size_t cells);

//! Turns a text's rows into numbers. If the header names a column for the row and one for
//! the column of each entry, those two come first.
class number_reader
{
public:
    explicit number_reader(const text_table& table);

    bool names_a_list() const { return !d_order.empty(); }
    number_row numbers_of(const table_row& row) const;
    //! Of the table's sample, up to the first error.
    const number_table& sample() const { return d_sample; }

private:
    std::vector<size_t> d_order; //!< of the cells that the header names
    size_t d_named_cells = 0;
    number_table d_sample;
};

//! Reads a table in the layout that was asked for, or in the only one that fits it.
parity_check_matrix
matrix_from_table(number_table rows, bool is_named_list, const matrix_request& asked);

//! How well a table fits adjacency lists.
enum class adjacency_fit { none, possible, certain };

adjacency_fit adjacency_fit_of(const number_table& rows);
parity_check_matrix from_adjacency(const number_table& rows, const matrix_request& asked);

parity_check_matrix from_shift_list(number_table lines, const matrix_request& asked);
parity_check_matrix from_shifts(const number_table& rows, const matrix_request& asked);

//! Whether a table has the lines "row column shift", and not a cell for each block.
bool is_shift_list(const number_table& rows);

} // namespace gr::multiuser
