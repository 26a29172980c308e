// SPDX-License-Identifier: GPL-3.0-or-later

// Collects and checks the entries of a parity-check matrix while a file is read.

#pragma once

#include "code/formats/number_table.h"

namespace gr::multiuser {

//! The most entries, zeros included, of a matrix that a file stores densely.
inline constexpr uint64_t max_dense_entries = uint64_t{ 1 } << 28;

//! Collects a matrix from a file. Nothing is allocated for the size that a header claims,
//! unless a table was asked for.
class matrix_entries
{
public:
    //! Throws input_error if the size is beyond the limits.
    matrix_entries(int64_t rows, int64_t columns, bool is_dense, matrix_request asked);

    //! Sets an entry. Rows and columns count from 0. The value must be 0 or 1, or in a
    //! table any whole number.
    void set(int64_t row, int64_t column, double value);

    void add_row() { check_size(++d_rows); }
    int64_t rows() const { return d_rows; }
    int64_t columns() const { return d_columns; }

    parity_check_matrix matrix();

private:
    void check_size(int64_t rows) const;

    int64_t d_rows;
    int64_t d_columns;
    bool d_is_dense;
    matrix_request d_asked;
    number_table d_table;
    std::vector<std::pair<uint32_t, uint32_t>> d_ones;
};

//! The rows and columns that a list names, which tell its size and where it counts from.
class index_range
{
public:
    void include(int64_t row, int64_t column);

    //! 0 or 1. Throws input_error unless the first row and column both have that number.
    int64_t origin() const;
    int64_t rows() const { return d_last_row + 1 - origin(); }
    int64_t columns() const { return d_last_column + 1 - origin(); }

private:
    int64_t d_first_row = INT64_MAX;
    int64_t d_first_column = INT64_MAX;
    int64_t d_last_row = 0;
    int64_t d_last_column = 0;
};

//! Throws input_error unless an entry is 0 or 1, and says how a table would be read.
void check_bit(size_t row, size_t column, double value, bool is_dense);

void check_row_length(size_t length, size_t first_length);

//! Throws input_error if a matrix of blocks would have more than `most` rows or columns.
void check_lifted_size(size_t rows,
                       size_t columns,
                       size_t lifting,
                       size_t most = max_code_length);

//! Throws input_error if a file stores more entries than the max_code_edges that a matrix
//! may have.
void check_entry_count(int64_t count);

/*!
 * \brief Chooses which of a file's matrices to read: the `wanted` one, or else H, or else
 * the only one.
 *
 * \param matrices the names of the variables that can be read
 * \param closed the names of structures and the like, which cannot be read but may hold
 *        the true H
 * \param wanted the name that the user gave, or empty
 */
std::string choose_variable(const std::vector<std::string>& matrices,
                            const std::vector<std::string>& closed,
                            const std::string& wanted);

} // namespace gr::multiuser
