// SPDX-License-Identifier: GPL-3.0-or-later

// Implements text.h. ICU decodes bytes. Spelling suggestions use the Levenshtein
// distance.

#include "base/text.h"

#include <boost/locale/encoding_utf.hpp>
#include <unicode/errorcode.h>
#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::multiuser {
namespace {

//! The Unicode encoding that ICU finds, or else Windows-1252. ICU's own first choice goes
//! by language, which a table of numbers does not have: it takes one in Windows-1252 for
//! UTF-16, and one with minus signs in UTF-8 for Windows-1251.
std::string encoding_of(std::string_view bytes)
{
    constexpr size_t enough_bytes = size_t{ 1 } << 20;
    constexpr int no_evidence = 10; // the confidence that any bytes get as UTF-16
    icu::ErrorCode status;
    const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(status));
    const auto size = static_cast<int32_t>(std::min(bytes.size(), enough_bytes));
    ucsdet_setText(detector.getAlias(), bytes.data(), size, status);
    int32_t count = 0;
    const UCharsetMatch** matches = ucsdet_detectAll(detector.getAlias(), &count, status);
    for (int32_t i = 0; i < count; i++)
        if (const std::string name = ucsdet_getName(matches[i], status);
            name.rfind("UTF", 0) == 0 &&
            ucsdet_getConfidence(matches[i], status) > no_evidence)
            return name;
    return "windows-1252";
}

size_t edit_distance(std::string_view from, std::string_view to)
{
    std::vector<size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : from) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= to.size(); j++) {
            const size_t replaced = diagonal + (letter == to[j - 1] ? 0 : 1);
            diagonal = row[j];
            row[j] = std::min({ replaced, row[j] + 1, row[j - 1] + 1 });
        }
    }
    return row.back();
}

template <typename Number>
std::optional<Number> parse_all(std::string_view text)
{
    if (text.size() > 1 && text[0] == '+' && text[1] != '-')
        text.remove_prefix(1);
    Number value{};
    const char* end = text.data() + text.size();
    const auto result = std::from_chars(text.data(), end, value);
    if (result.ec != std::errc() || result.ptr != end)
        return std::nullopt;
    return value;
}

} // namespace

std::string decoded_text(std::string_view bytes)
{
    const auto convert = [bytes, encoding = encoding_of(bytes)](std::string& text) {
        return ucnv_convert("UTF-8",
                            encoding.c_str(),
                            text.data(),
                            static_cast<int32_t>(text.size()),
                            bytes.data(),
                            static_cast<int32_t>(bytes.size()),
                            icu::ErrorCode());
    };
    std::string text;
    text.resize(convert(text));
    convert(text);

    size_t size = 0;
    char previous = 0;
    for (const char letter :
         std::string_view(text).substr(text.rfind("\uFEFF", 0) == 0 ? 3 : 0))
        if (std::exchange(previous, letter) != '\r' || letter != '\n')
            text[size++] = letter == '\r' ? '\n' : letter;
    text.resize(size);
    return text;
}

std::string with_plain_signs(std::string text, std::vector<size_t>* origins)
{
    constexpr std::array<std::string_view, 7> signs{ "\u00A0", "\u202F", "\u2212",
                                                     "\u2010", "\u2011", "\u2012",
                                                     "\u2013" };
    constexpr std::string_view plain = "  -----";
    size_t size = 0;
    for (size_t next = 0; next < text.size(); size++) {
        if (origins)
            origins->push_back(next);
        size_t s = static_cast<uint8_t>(text[next]) < 0x80 ? signs.size() : 0;
        while (s < signs.size() && text.compare(next, signs[s].size(), signs[s]) != 0)
            s++;
        text[size] = s < signs.size() ? plain[s] : text[next];
        next += s < signs.size() ? signs[s].size() : 1;
    }
    text.resize(size);
    return text;
}

std::string_view take_until(std::string_view& text, char end)
{
    const std::string_view piece = text.substr(0, text.find(end));
    text.remove_prefix(std::min(piece.size() + 1, text.size()));
    return piece;
}

std::string_view trimmed(std::string_view text, std::string_view blanks)
{
    text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
    return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::vector<std::string_view>
split(std::string_view text, std::string_view separators, size_t most)
{
    std::vector<std::string_view> pieces;
    size_t start = text.find_first_not_of(separators);
    while (start != std::string_view::npos && pieces.size() < most) {
        const size_t end = text.find_first_of(separators, start);
        pieces.push_back(text.substr(start, end - start));
        start = text.find_first_not_of(separators, end);
    }
    return pieces;
}

std::string lower_case(std::string_view text)
{
    std::string lowered(text);
    for (char& letter : lowered)
        if (letter >= 'A' && letter <= 'Z')
            letter = static_cast<char>(letter - 'A' + 'a');
    return lowered;
}

std::string in_quotes(std::string_view text)
{
    constexpr size_t longest = 40;
    std::string shown =
        boost::locale::conv::utf_to_utf<char>(std::string(text.substr(0, longest)));
    std::replace_if(
        shown.begin(), shown.end(), [](uint8_t c) { return c < ' ' || c == 0x7F; }, '?');
    return '"' + shown + (text.size() > longest ? "...\"" : "\"");
}

std::optional<std::string> closest_word(std::string_view word,
                                        const std::vector<std::string>& choices)
{
    std::optional<std::string> closest;
    size_t least = 2 + word.size() / 4;
    for (const auto& choice : choices) {
        const bool shortened = word.size() >= 3 && choice.rfind(word, 0) == 0;
        const size_t distance = shortened ? 1 : edit_distance(word, choice);
        if (distance < least) {
            least = distance;
            closest = choice;
        }
    }
    return closest;
}

std::optional<double> parse_number(std::string_view text)
{
    const auto value = parse_all<double>(text);
    return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<int64_t> parse_integer(std::string_view text)
{
    if (const auto plain = parse_all<int64_t>(text))
        return plain;
    const auto value = parse_number(text);
    if (!value || *value != std::round(*value) || std::abs(*value) > 0x1p53)
        return std::nullopt;
    return static_cast<int64_t>(*value);
}

} // namespace gr::multiuser
