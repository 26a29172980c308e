// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/ldpc_code.h>

#include <filesystem>
#include <optional>

namespace gr::multiuser {

/*!
 * \brief Reads a .qc file, or under any other name an alist file.
 *
 * \param transposed whether an alist file gives its rows first. It must be stated for a
 *        file that seems to have more rows than columns.
 */
MULTIUSER_API parity_check_matrix read_matrix(const std::filesystem::path& path,
                                              std::optional<bool> transposed = {});

//! read_matrix(), and the encoder for it.
MULTIUSER_API ldpc_code read_code(const std::filesystem::path& path,
                                  std::optional<bool> transposed = {});

//! Writes an .alist or a .qc file, puncturing included.
MULTIUSER_API void write_matrix(const parity_check_matrix& matrix,
                                const std::filesystem::path& path);

} // namespace gr::multiuser
