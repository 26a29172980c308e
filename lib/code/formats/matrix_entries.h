// SPDX-License-Identifier: GPL-3.0-or-later

// Collects and checks the entries of a parity-check matrix while a file is read.

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

namespace gr::multiuser {

//! The most entries, zeros included, of a matrix that a file stores densely.
inline constexpr uint64_t max_dense_entries = uint64_t{ 1 } << 28;

inline constexpr std::string_view lifting_advice =
    "give the size Z of its circulants with `lifting` (--lifting Z)";

//! Collects a matrix from a file. Nothing is allocated for the size that a header claims.
class matrix_entries
{
public:
    //! Throws input_error if the size is beyond the limits. With a `lifting` other than
    //! 0, the file holds a table of shifts, and its entries are blocks of that size.
    matrix_entries(int64_t rows, int64_t columns, bool is_dense, size_t lifting = 0);

    //! Sets an entry. Rows and columns count from 0. The value must be 0 or 1, or in a
    //! table a shift or -1.
    void set(int64_t row, int64_t column, double value);

    void add_row() { check_size(++d_rows); }
    int64_t rows() const { return d_rows; }
    int64_t columns() const { return d_columns; }

    parity_check_matrix matrix();

private:
    void check_size(int64_t rows) const;
    void set_shift(int64_t row, int64_t column, double shift);

    int64_t d_rows;
    int64_t d_columns;
    bool d_is_dense;
    size_t d_lifting;
    std::vector<uint32_t> d_shifts; //!< of d_ones, in a table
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

//! Throws input_error unless `lifting` is 0, for a format that cannot hold shifts.
void check_no_lifting(size_t lifting);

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
