// SPDX-License-Identifier: GPL-3.0-or-later

// Implements text.h. Spelling suggestions use the Levenshtein distance.

#include "base/text.h"

#include <boost/locale/encoding_utf.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

namespace utf = boost::locale::utf;

//! UTF-16 is recognised by its byte-order mark, or by the zero byte of a first ASCII
//! character.
std::optional<std::u16string> as_utf16(std::string_view bytes)
{
    if (bytes.size() < 2)
        return std::nullopt;
    const bool little_endian = bytes.substr(0, 2) == "\xFF\xFE" || bytes[1] == 0;
    const bool big_endian = bytes.substr(0, 2) == "\xFE\xFF" || bytes[0] == 0;
    if (little_endian == big_endian)
        return std::nullopt;

    std::u16string units;
    for (size_t i = 0; i + 1 < bytes.size(); i += 2) {
        const auto high = static_cast<uint8_t>(bytes[big_endian ? i : i + 1]);
        const auto low = static_cast<uint8_t>(bytes[big_endian ? i + 1 : i]);
        units += static_cast<char16_t>(high << 8 | low);
    }
    return units;
}

void append_plainly(std::string& text, utf::code_point character)
{
    switch (character) {
    case 0xFEFF: // byte-order mark
        break;
    case 0x2212: // minus sign
    case 0x2010: // hyphens and dashes
    case 0x2011:
    case 0x2012:
    case 0x2013:
        text += '-';
        break;
    case 0x00A0: // no-break spaces
    case 0x202F:
        text += ' ';
        break;
    default:
        utf::utf_traits<char>::encode(character, std::back_inserter(text));
    }
}

//! Windows-1252 is Latin-1 except for these 32 bytes.
utf::code_point from_windows_1252(uint8_t byte)
{
    constexpr std::u16string_view from_0x80 = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD"
                                              u"\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
    return byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
}

template <typename Unit>
std::string clean_units(std::basic_string_view<Unit> units)
{
    std::string text;
    text.reserve(units.size());
    utf::code_point previous = 0;
    for (auto next = units.begin(); next != units.end();) {
        const auto start = next;
        auto character = utf::utf_traits<Unit>::decode(next, units.end());
        if (character == utf::illegal || character == utf::incomplete) {
            next = start + 1; // what follows may be sound, and may be a line end
            character = sizeof(Unit) == 1 ? from_windows_1252(*start) : 0xFFFD;
        }
        if (character != '\n' || previous != '\r')
            append_plainly(text, character == '\r' ? '\n' : character);
        previous = character;
    }
    return text;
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

std::string clean_text(std::string_view bytes)
{
    const auto wide = as_utf16(bytes);
    return wide ? clean_units<char16_t>(*wide) : clean_units<char>(bytes);
}

bool is_plain_text(std::string_view bytes)
{
    uint8_t is_odd = 0;
    for (const char byte : bytes)
        is_odd |= static_cast<int8_t>(byte) <= 0 || byte == '\r' ? 1 : 0;
    return is_odd == 0;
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
    std::string shown = clean_units(text.substr(0, longest));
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
