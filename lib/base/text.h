// SPDX-License-Identifier: GPL-3.0-or-later

// Text utilities for readers of files: encodings, splitting, numbers and error messages.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gr::multiuser {

//! Decodes a text file's bytes; see read_text_file().
std::string decoded_text(std::string_view bytes);

//! Turns typographic minus signs and spaces into plain ones, for a text with numbers. If
//! `origins` is given, it gets the offset in `text` of each byte of the result.
std::string with_plain_signs(std::string text, std::vector<size_t>* origins = nullptr);

//! The non-empty pieces of `text` between any of the `separators`. Only the first `most`
//! are returned.
std::vector<std::string_view>
split(std::string_view text, std::string_view separators, size_t most = SIZE_MAX);

//! Returns the text before the first `end`, and removes that and the `end` from `text`.
std::string_view take_until(std::string_view& text, char end);

//! Returns `text` without any of the `blanks` at either end.
std::string_view trimmed(std::string_view text, std::string_view blanks);

std::string lower_case(std::string_view text);

//! Quotes `text` for an error message, shortened and with control characters replaced.
std::string in_quotes(std::string_view text);

//! The choice that `word` is most likely a misspelling of, if any is close.
std::optional<std::string> closest_word(std::string_view word,
                                        const std::vector<std::string>& choices);

//! Parses a finite decimal number, whatever the locale. Returns nothing for other text.
std::optional<double> parse_number(std::string_view text);

//! Parses an integer, which may also be written as 3.0 or 1e5.
std::optional<int64_t> parse_integer(std::string_view text);

} // namespace gr::multiuser
