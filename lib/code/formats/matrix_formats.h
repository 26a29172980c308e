// SPDX-License-Identifier: GPL-3.0-or-later

// The readers and writers of the individual matrix formats, among which matrix_file.cc
// chooses. Their errors do not name the file.

#pragma once

#include "code/formats/number_table.h"

namespace gr::multiuser {

parity_check_matrix parse_alist(text_table& lines, const matrix_request& asked);
std::string format_alist(const parity_check_matrix& matrix);

//! A lifting size that is asked for replaces that of the header.
parity_check_matrix parse_qc(text_table& lines, const matrix_request& asked);
std::string format_qc(const parity_check_matrix& matrix);

//! The first line's words after "%%MatrixMarket", if the text has such a line.
std::optional<std::string> matrix_market_banner(std::string_view text);
parity_check_matrix parse_matrix_market(std::string_view text,
                                        const matrix_request& asked);
std::string format_matrix_market(const parity_check_matrix& matrix);

//! Whether the first rows are those of a matrix of 0 and 1.
bool is_dense(const text_table& table);
parity_check_matrix parse_dense(text_table& table, const matrix_request& asked);

bool is_edge_list(const number_reader& reader);
parity_check_matrix parse_edge_list(text_table& table, const matrix_request& asked);

//! Shifts, a base graph or adjacency lists.
parity_check_matrix parse_table(text_table& table, const matrix_request& asked);

bool is_octave_text(std::string_view text);
//! Refuses a file from its first lines, if they declare too large a matrix.
void check_octave_size(std::string_view head);
parity_check_matrix parse_octave(std::string_view text, const matrix_request& asked);

parity_check_matrix read_matlab(const std::filesystem::path& path,
                                const matrix_request& asked);
parity_check_matrix read_npy(const std::filesystem::path& path,
                             const matrix_request& asked);
parity_check_matrix read_npz(const std::filesystem::path& path,
                             const matrix_request& asked);
parity_check_matrix read_pchk(const std::filesystem::path& path,
                              const matrix_request& asked);

//! The comment line that lists the punctured columns, starting with `mark`. It is empty
//! if no column is punctured.
std::string puncturing_comment(const parity_check_matrix& matrix, char mark);
void read_puncturing_comments(std::string_view text, parity_check_matrix& matrix);

} // namespace gr::multiuser
