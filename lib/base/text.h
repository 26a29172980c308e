// SPDX-License-Identifier: GPL-3.0-or-later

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

//! The non-empty pieces of `text` between any of the `separators`.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);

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
