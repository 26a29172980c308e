// SPDX-License-Identifier: GPL-3.0-or-later

// Text utilities for readers of files: encodings, splitting, numbers and error messages.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gr::multiuser {

//! U+FFFD, which clean_text() puts where the bytes were not UTF-8.
inline constexpr std::string_view replacement_character = "\xEF\xBF\xBD";

//! Decodes a text file's bytes; see read_text_file().
std::string clean_text(std::string_view bytes);

//! Whether clean_text() would change nothing, as for most large files.
bool is_plain_text(std::string_view bytes);

//! The non-empty pieces of `text` between any of the `separators`, or the first `most`.
std::vector<std::string_view>
split(std::string_view text, std::string_view separators, size_t most = SIZE_MAX);

//! Removes all up to and with the first `end` from `text`, and returns what preceded it.
std::string_view take_until(std::string_view& text, char end);

//! Without any of the `blanks` at either end.
std::string_view trimmed(std::string_view text, std::string_view blanks);

std::string lower_case(std::string_view text);

//! `text` in quotes for an error message: short, and free of control characters.
std::string in_quotes(std::string_view text);

//! The choice that `word` is most likely a misspelling of, if any is close.
std::optional<std::string> closest_word(std::string_view word,
                                        const std::vector<std::string>& choices);

//! A finite decimal number, whatever the locale.
std::optional<double> parse_number(std::string_view text);

//! A whole number, also when spelt as 3.0 or 1e5.
std::optional<int64_t> parse_integer(std::string_view text);

} // namespace gr::multiuser
