// SPDX-License-Identifier: GPL-3.0-or-later

// Implements file_format.h, and names_a_matrix().

#include "code/formats/file_format.h"

#include <gnuradio/multiuser/matrix_file.h>

#include "base/text.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>
#include <fstream>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

constexpr size_t head_bytes = size_t{ 1 } << 16;
constexpr size_t sampled_rows = 64;

std::string first_bytes(const fs::path& path, size_t count)
{
    if (std::error_code error; !fs::is_regular_file(path, error))
        return {};
    std::string bytes(count, ' ');
    std::ifstream file(path, std::ios::binary);
    bytes.resize(file.read(bytes.data(), static_cast<std::streamsize>(count)).gcount());
    return bytes;
}

//! Whether the first row is "columns rows Z", and not a row of a table three blocks wide.
bool has_qc_header(const std::vector<table_row>& rows)
{
    if (rows.size() < 2 || rows[0].cells.size() != 3)
        return false;
    const std::vector<int64_t>& size = rows[0].cells;
    const auto others = static_cast<int64_t>(rows.size()) - 1;
    return *std::min_element(size.begin(), size.end()) > 0 && size[0] > 1 &&
           (rows[1].cells.size() != 3 ||
            (size[0] == 3 && (others == size[1] || others - 1 == size[1])));
}

bool looks_like_shifts(const std::vector<table_row>& rows)
{
    const auto passes_one = [](const table_row& row) {
        return *std::max_element(row.cells.begin(), row.cells.end()) > 1;
    };
    return std::any_of(
               rows.begin(), rows.end(), [](auto& row) { return row.has_dash; }) ||
           (is_shift_list(rows) && std::any_of(rows.begin() + 1, rows.end(), passes_one));
}

//! Whether it is LaTeX or Markdown.
bool is_typeset(std::string_view head)
{
    const auto has = [head](std::string_view mark) {
        return head.find(mark) != head.npos;
    };
    return has("\\begin") || has("```") || (has("&") && has("\\\\"));
}

//! Whether the first row follows "H =" on its line, which dense text does not allow.
bool is_assigned(std::string_view head)
{
    const std::vector<table_row> first = table_rows::sample(head, 1);
    for (size_t line = 1; !first.empty() && line < first[0].line; line++)
        take_until(head, '\n');
    const std::string_view line = take_until(head, '\n');
    return line.find('=') < line.find_first_of("#%");
}

//! The formats whose first line gives the size.
std::optional<file_format> format_by_header(const fs::path& path, std::string_view text)
{
    const auto first = split(number_lines(path.string(), text).next_line(), " \t,;", 4);
    if ((first.size() != 2 && first.size() != 3) || !(parse_integer(first.front()) > 1) ||
        !(parse_integer(first.back()) > 0))
        return std::nullopt;
    return first.size() == 2 ? file_format::alist : file_format::qc;
}

} // namespace

std::string extension_of(const fs::path& path)
{
    return lower_case(path.extension().string());
}

std::string head_of(const fs::path& path)
{
    return clean_text(first_bytes(path, head_bytes));
}

std::optional<file_format> binary_format_of(const fs::path& path)
{
    std::string head = first_bytes(path, 128);
    head.resize(128, ' ');
    if (head.rfind(std::string("\x80P\0\0", 4), 0) == 0)
        return file_format::pchk;
    if (head.rfind("\x93NUMPY", 0) == 0)
        return file_format::npy;
    if (head.rfind("PK\3\4", 0) == 0)
        return file_format::npz;
    if (head.rfind("\x1F\x8B", 0) == 0)
        refuse("{}: it is compressed; unpack it with gunzip", path.string());
    // MATLAB 4 has no mark, but starts with small 32-bit numbers.
    const bool has_zeros = head.find(std::string(3, '\0')) != std::string::npos;
    if ((head.rfind("MATLAB ", 0) == 0 && head.substr(11, 8) == "MAT-file") ||
        head.substr(124) == std::string("\0\1IM", 4) || head.rfind("\x89HDF", 0) == 0 ||
        (has_zeros && extension_of(path) == ".mat"))
        return file_format::matlab;
    return std::nullopt;
}

file_format text_format_of(const fs::path& path, std::string_view text, bool has_lifting)
{
    const std::string extension = extension_of(path);
    const std::string_view head = text.substr(0, head_bytes);
    if (extension == ".mtx" || matrix_market_banner(text))
        return file_format::matrix_market;
    if (extension == ".alist")
        return file_format::alist;
    if (is_octave_text(head))
        return file_format::octave;
    const std::vector<table_row> rows = table_rows::sample(head, sampled_rows);
    const bool has_brackets = table_rows::opens_with_bracket(head);
    if (has_lifting && !(is_edge_list(rows) && rows.back().cells.size() == 2))
        return !has_brackets && has_qc_header(rows) ? file_format::qc
                                                    : file_format::shift_table;
    if (extension == ".qc")
        return rows.empty() || (rows[0].cells.size() <= 3 && !has_brackets)
                   ? file_format::qc
                   : file_format::shift_table;
    if (is_edge_list(rows))
        return file_format::edge_list;
    if (const auto format = format_by_header(path, text);
        format && !has_brackets && extension != ".csv" && extension != ".tsv")
        return *format;
    if (!rows.empty() && (is_typeset(head) || is_assigned(head)))
        return file_format::bracketed;
    if (looks_like_shifts(rows))
        return has_qc_header(rows) ? file_format::qc : file_format::shift_table;
    return has_brackets ? file_format::bracketed : file_format::dense;
}

bool names_a_matrix(const fs::path& path)
{
    const auto is_among = [&](std::initializer_list<std::string_view> extensions) {
        return std::count(extensions.begin(), extensions.end(), extension_of(path)) > 0;
    };
    if (is_among(
            { ".alist", ".qc", ".mtx", ".mat", ".npy", ".npz", ".csv", ".tsv", ".pchk" }))
        return true;
    if (is_among({ ".yml", ".yaml" }))
        return false;
    const std::string head = head_of(path);
    return binary_format_of(path) ||
           (lower_case(head).find("transmitters") == std::string::npos &&
            !table_rows::sample(head, 1).empty());
}

} // namespace gr::multiuser
