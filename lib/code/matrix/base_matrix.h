// SPDX-License-Identifier: GPL-3.0-or-later

// The base matrix of a quasi-cyclic LDPC code: the places and shifts of its circulants.

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

#include <algorithm>
#include <numeric>

namespace gr::multiuser {

//! The indices from `first` up to, but without, `end`.
inline index_list indices_from(size_t first, size_t end)
{
    index_list indices(end - first);
    std::iota(indices.begin(), indices.end(), first);
    return indices;
}

//! A shifted identity: row k of the block has its one in column (k + shift) mod Z.
struct circulant {
    uint32_t column; //!< the block's column in the base matrix
    uint32_t shift;
};

//! A quasi-cyclic matrix, as a list of circulants per block row. With a lifting size of
//! 1, it can hold any matrix.
struct base_matrix {
    size_t columns = 0;
    size_t lifting = 1;
    std::vector<std::vector<circulant>> rows;

    index_list column_degrees() const
    {
        index_list degrees(columns);
        for (const auto& row : rows)
            for (const circulant one : row)
                degrees[one.column]++;
        return degrees;
    }

    size_t largest_degree() const
    {
        size_t largest = 0;
        for (const auto& row : rows)
            largest = std::max(largest, row.size());
        return largest;
    }
};

base_matrix base_matrix_of(const parity_check_matrix& matrix);

parity_check_matrix lift(const base_matrix& base);

//! Whether each row can be matched to a different one of its columns. Full row rank needs
//! that.
bool matches_every_row(const base_matrix& base);

} // namespace gr::multiuser
