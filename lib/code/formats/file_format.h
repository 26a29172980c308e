// SPDX-License-Identifier: GPL-3.0-or-later

// Recognising the format of a matrix file.

#pragma once

#include "code/formats/matrix_request.h"

namespace gr::multiuser {

enum class file_format {
    alist,
    qc,
    matrix_market,
    dense,
    table, //!< shifts, a base graph or adjacency lists
    edge_list,
    octave,
    matlab,
    npy,
    npz,
    pchk,
};

std::string extension_of(const std::filesystem::path& path);

//! The start of a regular file's text. It is empty for a pipe, which can be read only
//! once.
std::string head_of(const std::filesystem::path& path);

//! Goes by the first bytes. A pipe is taken for text.
std::optional<file_format> binary_format_of(const std::filesystem::path& path);

//! Goes by the extension if that is a known one, and by the first rows of numbers.
//! Throws input_error for a known form that is not read.
file_format text_format_of(const std::filesystem::path& path,
                           std::string_view text,
                           const matrix_request& asked);

} // namespace gr::multiuser
