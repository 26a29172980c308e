// SPDX-License-Identifier: GPL-3.0-or-later

// The interface that the readers of both kinds of MATLAB file (Level 5 and HDF5) share.

#pragma once

#include "code/formats/matrix_entries.h"

#include <filesystem>
#include <functional>

namespace gr::multiuser {

inline constexpr size_t max_matlab_variables = 10'000;

//! A variable of a .mat file. Text variables are not listed.
struct matlab_variable {
    std::string name;
    int64_t rows = 0;
    int64_t columns = 0;
    bool is_sparse = false;
    //! Reads the entries. It is set only for a two-dimensional numeric array.
    std::function<void(matrix_entries&)> read{};
};

//! Lists the variables in a file of MATLAB 5 to 7.
std::vector<matlab_variable> level_5_variables(const std::filesystem::path& path);

//! Lists the variables in a file of MATLAB 7.3, which is an HDF5 file.
std::vector<matlab_variable> hdf5_variables(const std::filesystem::path& path);

//! Reads the matrix named `variable`. If that is empty, it reads H or the only matrix.
parity_check_matrix read_chosen(const std::vector<matlab_variable>& variables,
                                const std::string& variable,
                                size_t lifting);

//! Sets entries from compressed sparse column (CSC) form. Column c has the entries
//! starts[c] to starts[c + 1] - 1, whose values `next_value` gives in turn.
void set_by_columns(matrix_entries& entries,
                    const std::vector<int64_t>& starts,
                    const std::vector<int64_t>& rows,
                    const std::function<double()>& next_value);

} // namespace gr::multiuser
