// SPDX-License-Identifier: GPL-3.0-or-later

// The rules that tell a table's rows from what surrounds them: comments, titles, frames
// and source code.

#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace gr::multiuser {

//! What may stand between two cells.
inline constexpr std::string_view cell_separators = " \t\"|&,;";

bool is_dash(std::string_view cell);

//! A cell's number, if it has one. TRUE, FALSE and a dash are 1, 0 and -1.
std::optional<double> value_of(std::string_view cell);

//! The strongest separator in a line, or else a space.
char separator_of(std::string_view line);

std::string_view without_comment(std::string_view line);

//! What frames a printed table: a rule, or a line of LaTeX or Markdown.
bool is_frame(std::string_view line);

//! Finds a decimal comma in 0,5;0,5 or 0,5 0,5 or "0,5","0,5", but not in 0,5,0,5 or
//! "0","5".
bool has_decimal_comma(std::string_view line);

//! The part of a line that is a row, as after "H =", unless the line is a title.
std::optional<std::string_view> as_row(std::string_view line);

//! If a title is rather a row with a slip, its first word that is no number. The row
//! below has `width` cells, of which the first is `first_cell`.
std::optional<std::string_view>
slip_in(std::string_view title, size_t width, std::string_view first_cell);

//! Where the brackets of a table open, as in "H = [" or "int H[2][4] = {{".
size_t opening_bracket(std::string_view line);

//! Whether source code beside a table's brackets may make another matrix of it. Names of
//! types and of the usual constructors do not.
bool may_change_table(std::string_view code);

//! The same for a later line, such as "H(1, 1) = 0;" but not "Z = 5;".
bool may_continue_table(std::string_view line);

//! The width that C's "H[2][4] =" declares.
std::optional<int64_t> declared_width(std::string_view code);

} // namespace gr::multiuser
