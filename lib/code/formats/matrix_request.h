// SPDX-License-Identifier: GPL-3.0-or-later

// What the user has said about a matrix file, for the readers of its format.

#pragma once

#include <gnuradio/multiuser/matrix_file.h>

#include "base/errors.h"

namespace gr::multiuser {

struct matrix_request : matrix_form {
    std::optional<bool> transposed = {};
    std::string variable = {};

    //! Whether the file's numbers stand for the matrix, and are not its entries.
    bool wants_table() const { return lifting || layout; }

    //! For a format that holds no table.
    void check_wants_no_table() const
    {
        if (wants_table())
            refuse("it lists the ones of a matrix, and is no table; leave out {}",
                   lifting ? "`lifting` (--lifting)" : "`layout` (--layout)");
    }

    //! Whether the file's rows are the matrix's columns. A tall matrix leaves that in
    //! doubt.
    bool swaps_axes(size_t rows, size_t columns) const
    {
        if (!transposed && rows > columns)
            refuse("{} rows and {} columns look transposed; say whether they are, with "
                   "`transposed: true` or `false` (--transposed yes or no)",
                   rows,
                   columns);
        return transposed.value_or(false);
    }
};

} // namespace gr::multiuser
