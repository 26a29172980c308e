// SPDX-License-Identifier: GPL-3.0-or-later

// The interface that the readers of both kinds of MATLAB file (Level 5 and HDF5) share.

#pragma once

#include "code/formats/matrix_entries.h"

#include <filesystem>
#include <functional>

namespace gr::multiuser {

inline constexpr size_t max_matlab_variables = 10'000;

//! Any variable of a .mat file but text.
struct matlab_variable {
    std::string name;
    int64_t rows = 0;
    int64_t columns = 0;
    bool is_sparse = false;
    std::function<void(matrix_entries&)> read{}; //!< only for a matrix of numbers
};

//! In a file of MATLAB 5 to 7.
std::vector<matlab_variable> level_5_variables(const std::filesystem::path& path);

//! In a file of MATLAB 7.3, which is HDF5.
std::vector<matlab_variable> hdf5_variables(const std::filesystem::path& path);

//! The matrix of that name, or by default H or the only one.
parity_check_matrix read_chosen(const std::vector<matlab_variable>& variables,
                                const std::string& variable);

//! Column c has the entries starts[c] to starts[c + 1] - 1.
void set_by_columns(matrix_entries& entries,
                    const std::vector<int64_t>& starts,
                    const std::vector<int64_t>& rows,
                    const std::function<double()>& next_value);

} // namespace gr::multiuser
