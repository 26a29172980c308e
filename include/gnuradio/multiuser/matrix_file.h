// SPDX-License-Identifier: GPL-3.0-or-later

// Reading and writing parity-check matrices in the common file formats.

#pragma once

#include <gnuradio/multiuser/ldpc_code.h>

#include <filesystem>
#include <optional>

namespace gr::multiuser {

//! What the numbers of a table mean, if they are not the matrix itself.
enum class table_layout {
    shifts,     //!< the shifts of circulants, with -1 for a zero block
    base_graph, //!< the numbers of edges of a protograph
    adjacency,  //!< on each line, the bits of one check or the checks of one bit
};

//! The layouts' names, in the order of the enumeration.
inline std::vector<std::string> table_layout_names()
{
    return { "shifts", "base-graph", "adjacency" };
}

//! What a file holds, where its content cannot tell.
struct matrix_form {
    std::optional<size_t> lifting = {}; //!< Z, for a table of shifts or a base graph
    std::optional<size_t> set = {}; //!< which set of shifts, if the table lists several
    std::optional<bool> is_generator = {}; //!< whether it holds G in place of H
    std::optional<table_layout> layout = {};
};

/*!
 * \brief Reads a parity-check matrix in any of the formats of docs/codes.md.
 *
 * \param path the file, whose format is recognised from its content and name
 * \param transposed whether the file holds the transpose, as an alist file does that
 *        gives its rows first. It must be stated for a file with more rows than columns.
 * \param variable which matrix of a .mat or .npz file to read. By default it is the one
 *        named H, or the only one.
 * \param form whether it holds a table, or a generator matrix
 */
MULTIUSER_API parity_check_matrix read_matrix(const std::filesystem::path& path,
                                              std::optional<bool> transposed = {},
                                              const std::string& variable = {},
                                              const matrix_form& form = {});

//! Reads a matrix as read_matrix() does, and builds its encoder.
MULTIUSER_API ldpc_code read_code(const std::filesystem::path& path,
                                  std::optional<bool> transposed = {},
                                  const std::string& variable = {},
                                  const matrix_form& form = {});

//! Whether a file holds a matrix rather than a link, by its extension or its content.
MULTIUSER_API bool names_a_matrix(const std::filesystem::path& path);

//! Writes an .alist, a .qc or an .mtx file, puncturing included.
MULTIUSER_API void write_matrix(const parity_check_matrix& matrix,
                                const std::filesystem::path& path);

} // namespace gr::multiuser
