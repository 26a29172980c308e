// SPDX-License-Identifier: GPL-3.0-or-later

// Implements file_format.h, and names_a_matrix().

#include "code/formats/file_format.h"

#include <gnuradio/multiuser/matrix_file.h>

#include "base/text.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>
#include <fstream>
#include <numeric>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

constexpr size_t head_bytes = size_t{ 1 } << 16;

std::string first_bytes(const fs::path& path, size_t count)
{
    if (std::error_code error; !fs::is_regular_file(path, error))
        return {};
    std::string bytes(count, ' ');
    std::ifstream file(path, std::ios::binary);
    bytes.resize(file.read(bytes.data(), static_cast<std::streamsize>(count)).gcount());
    return bytes;
}

int64_t width_of(const number_table& rows, size_t row)
{
    return row < rows.size() ? static_cast<int64_t>(rows[row].cells.size()) : 0;
}

bool has_repeats(const number_row& row)
{
    return std::set(row.cells.begin(), row.cells.end()).size() < row.cells.size();
}

//! Whether the first row is "columns rows Z", and not a row of a table.
bool has_qc_header(const number_table& rows)
{
    if (width_of(rows, 0) != 3)
        return false;
    const std::vector<int64_t>& size = rows[0].cells;
    const auto others = static_cast<int64_t>(rows.size()) - 1;
    return *std::min_element(size.begin(), size.end()) > 0 && size[0] > 1 &&
           size[0] >= size[1] && width_of(rows, 1) == size[0] &&
           (size[0] != 3 || others == size[1] || others - 1 == size[1]);
}

//! Two sizes, two largest degrees, and then degrees. Adjacency lists repeat no number.
bool has_alist_header(const number_table& rows)
{
    return width_of(rows, 0) == 2 && rows[0].cells[0] > 1 && width_of(rows, 1) == 2 &&
           std::any_of(rows.begin(), rows.end(), has_repeats);
}

//! Two forms start with three numbers, as a .qc file does, and go on otherwise.
void name_unread_form(const number_table& rows)
{
    if (width_of(rows, 0) != 3 || rows.size() < 3)
        return;
    const std::vector<int64_t>& size = rows[0].cells;
    const std::vector<int64_t>& starts = rows[1].cells;
    if (rows.size() <= 4 && size[0] > 1 &&
        (width_of(rows, 1) == size[0] + 1 || width_of(rows, 1) == size[1] + 1) &&
        starts.back() - starts.front() == size[2] && width_of(rows, 2) == size[2] &&
        std::is_sorted(starts.begin(), starts.end()))
        refuse("it holds compressed sparse columns or rows as text, which are not read; "
               "save "
               "the matrix in Matrix Market's format, or with scipy.sparse.save_npz");
    // The size of the field, perhaps the largest degrees, and the degrees of both sides.
    const size_t first = width_of(rows, 1) == 2 ? 2 : 1;
    const auto edges = [&](size_t row) {
        return std::accumulate(rows[row].cells.begin(), rows[row].cells.end(), 0.0);
    };
    if (size[0] != size[1] && width_of(rows, first) == size[0] && size[1] > 0 &&
        width_of(rows, first + 1) == size[1] && edges(first) == edges(first + 1))
        refuse("it is a non-binary code over GF({}), and only binary codes are read",
               size[2]);
}

} // namespace

std::string extension_of(const fs::path& path)
{
    return lower_case(path.extension().string());
}

std::string head_of(const fs::path& path)
{
    return with_plain_signs(decoded_text(first_bytes(path, head_bytes)));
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

file_format
text_format_of(const fs::path& path, std::string_view text, const matrix_request& asked)
{
    const std::string extension = extension_of(path);
    if (extension == ".mtx" || matrix_market_banner(text))
        return file_format::matrix_market;
    if (extension != ".alist" && is_octave_text(text.substr(0, head_bytes)))
        return file_format::octave;
    const text_table table(text, max_code_length);
    const number_reader reader(table);
    const number_table& rows = reader.sample();
    const bool may_have_header = !table.has_brackets() && !reader.names_a_list();
    if (may_have_header && asked.layout != table_layout::adjacency)
        name_unread_form(rows);
    if (extension == ".alist")
        return file_format::alist;
    if (asked.layout.value_or(table_layout::shifts) != table_layout::shifts)
        return file_format::table;
    if (may_have_header &&
        (has_qc_header(rows) ||
         (extension == ".qc" && !asked.lifting && width_of(rows, 0) <= 3)))
        return file_format::qc;
    if (is_edge_list(reader) && !(asked.layout && width_of(rows, 0) > 2))
        return file_format::edge_list;
    if (may_have_header && has_alist_header(rows))
        return file_format::alist;
    return !asked.wants_table() && !reader.names_a_list() && is_dense(table)
               ? file_format::dense
               : file_format::table;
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
    if (binary_format_of(path))
        return true;
    const std::string head = head_of(path);
    try {
        return lower_case(head).find("transmitters") == std::string::npos &&
               !text_table(head, max_code_length).at_end();
    } catch (const input_error&) {
        return true; // it has rows of numbers, though faulty ones
    }
}

} // namespace gr::multiuser
