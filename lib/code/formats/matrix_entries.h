// SPDX-License-Identifier: GPL-3.0-or-later

// Collects and checks the entries of a parity-check matrix while a file is read.

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

namespace gr::multiuser {

//! The most entries, zeros included, of a matrix that a file stores densely.
inline constexpr uint64_t max_dense_entries = uint64_t{ 1 } << 28;

//! Collects a matrix from a file. Nothing is allocated for the size that a header claims.
class matrix_entries
{
public:
    //! Throws input_error if the size is beyond the limits.
    matrix_entries(int64_t rows, int64_t columns, bool is_dense);

    //! Sets an entry. Rows and columns count from 0, and the value must be 0 or 1.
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
    std::vector<std::pair<uint32_t, uint32_t>> d_ones;
};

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
