// SPDX-License-Identifier: GPL-3.0-or-later

// What the readers of MATLAB's and Octave's files share: the choice of a variable.

#pragma once

#include "code/formats/matrix_entries.h"

#include <filesystem>
#include <functional>
#include <map>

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

//! Reads the matrix that was asked for by name, or else H or the only matrix.
parity_check_matrix read_chosen(const std::vector<matlab_variable>& variables,
                                const matrix_request& asked);

//! The variables of a MATLAB 7.3 file, and whether each is an array of real numbers.
std::map<std::string, bool> hdf5_variables(const std::filesystem::path& path);

//! Refuses a variable of a MATLAB 7.3 file whose values are not all in that file. HDF5
//! would fill in what is missing, however much, or fetch it from other files.
void check_stored_here(const std::filesystem::path& path, const std::string& variable);

} // namespace gr::multiuser
