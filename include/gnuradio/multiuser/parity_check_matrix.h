// SPDX-License-Identifier: GPL-3.0-or-later

// The sparse parity-check matrix of an LDPC code, and the limits on its size.

#pragma once

#include <gnuradio/multiuser/api.h>

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace gr::multiuser {

//! A list of row or column indices, counted from 0.
using index_list = std::vector<uint32_t>;

//! The most columns or rows, and the most ones, that a matrix may have.
inline constexpr size_t max_code_length = size_t{ 1 } << 21;
inline constexpr size_t max_code_edges = size_t{ 1 } << 24;

//! The most channel uses in a frame, which repetition and coupling can reach.
inline constexpr size_t max_frame_length = size_t{ 1 } << 25;

//! A sparse binary matrix H, and which of its columns are punctured (never sent).
class MULTIUSER_API parity_check_matrix
{
public:
    /*!
     * \param columns the number of columns
     * \param rows for each row, the columns that hold a one, in any order
     */
    parity_check_matrix(size_t columns, std::vector<index_list> rows);

    size_t columns() const { return d_columns.size(); }
    size_t rows() const { return d_rows.size(); }
    size_t edges() const { return d_edges; }

    //! The indices of the ones in a row or a column, in ascending order.
    const index_list& row(size_t index) const { return d_rows[index]; }
    const index_list& column(size_t index) const { return d_columns[index]; }

    /*!
     * The lifting size: the largest Z for which H is made of Z x Z blocks that are zero
     * or a cyclically shifted identity. It is found from the ones alone, so it survives
     * any file format.
     */
    size_t lifting() const { return d_lifting; }

    //! The length of the shortest cycle in the Tanner graph, or 0 if it has none.
    size_t girth() const;

    const index_list& punctured() const { return d_punctured; }
    void set_punctured(index_list columns);

    //! The columns that are not punctured.
    index_list transmitted() const;

    //! Whether H c = 0, for a word c of columns() unpacked bits.
    bool is_codeword(const uint8_t* bits) const;

    bool operator==(const parity_check_matrix& other) const;

private:
    bool is_lifted_by(size_t lifting) const;

    std::vector<index_list> d_rows;
    std::vector<index_list> d_columns;
    index_list d_punctured;
    size_t d_edges = 0;
    size_t d_lifting = 1;
};

//! Reads columns such as "0-99, 150, 200-299". Ranges include both ends.
MULTIUSER_API index_list parse_columns(std::string_view text);

//! Writes columns in the form that parse_columns() reads.
MULTIUSER_API std::string format_columns(const index_list& columns);

} // namespace gr::multiuser
