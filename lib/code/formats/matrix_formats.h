// SPDX-License-Identifier: GPL-3.0-or-later

// The readers and writers of the individual matrix formats, among which matrix_file.cc
// chooses.

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

#include "code/formats/number_lines.h"
#include "code/formats/table_rows.h"

#include <filesystem>
#include <optional>

namespace gr::multiuser {

parity_check_matrix parse_alist(number_lines& lines, std::optional<bool> transposed);
std::string format_alist(const parity_check_matrix& matrix);

//! A `lifting` other than 0 replaces that of the header.
parity_check_matrix parse_qc(number_lines& lines, size_t lifting);
std::string format_qc(const parity_check_matrix& matrix);

//! The first line's words after "%%MatrixMarket", if the text has such a line.
std::optional<std::string> matrix_market_banner(std::string_view text);
parity_check_matrix
parse_matrix_market(number_lines& lines, std::string_view banner, size_t lifting);
std::string format_matrix_market(const parity_check_matrix& matrix);

parity_check_matrix parse_dense(const std::string& file, std::string_view text);

//! A table of shifts, or if `lifting` is 0, a matrix in brackets.
parity_check_matrix parse_table(const std::string& file,
                                std::string_view text,
                                size_t lifting,
                                std::optional<size_t> set);
parity_check_matrix parse_edge_list(const std::string& file, std::string_view text);

// These tell formats apart by the start of a text, or by its first rows.
//! Refuses a file from its first lines, if they declare too large a matrix.
void check_octave_size(std::string_view head);

bool is_octave_text(std::string_view text);
bool is_shift_list(const std::vector<table_row>& rows);
bool is_edge_list(const std::vector<table_row>& rows);

//! The comment line that lists the punctured columns, starting with `mark`. It is empty
//! if no column is punctured.
std::string puncturing_comment(const parity_check_matrix& matrix, char mark);
void read_puncturing_comments(const std::string& file,
                              std::string_view text,
                              parity_check_matrix& matrix);

// The errors of these readers do not name the file; the caller adds it. A `lifting` of 0
// says that the file holds the matrix itself, and not a table of shifts.
parity_check_matrix read_matlab(const std::filesystem::path& path,
                                const std::string& variable,
                                size_t lifting);
parity_check_matrix read_npy(const std::filesystem::path& path, size_t lifting);
parity_check_matrix
read_npz(const std::filesystem::path& path, const std::string& variable, size_t lifting);
parity_check_matrix
parse_octave(std::string_view text, const std::string& variable, size_t lifting);
parity_check_matrix read_pchk(const std::filesystem::path& path);

} // namespace gr::multiuser
