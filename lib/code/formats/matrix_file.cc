// SPDX-License-Identifier: GPL-3.0-or-later

// Implements matrix_file.h. A file's format is recognised by its first bytes, its
// extension, or its first line of numbers.

#include <gnuradio/multiuser/files.h>
#include <gnuradio/multiuser/matrix_file.h>

#include "base/text.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>
#include <fstream>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

enum class format { alist, qc, matrix_market, dense, matlab, npy, npz };

std::string extension_of(const fs::path& path)
{
    return lower_case(path.extension().string());
}

//! Recognises a binary format by the first bytes. A pipe is taken for text, since those
//! bytes could not be read again.
std::optional<format> binary_format_of(const fs::path& path)
{
    std::string head(128, ' ');
    if (std::error_code error; fs::is_regular_file(path, error))
        std::ifstream(path, std::ios::binary).read(head.data(), 128);
    if (head.rfind("\x93NUMPY", 0) == 0)
        return format::npy;
    if (head.rfind("PK\3\4", 0) == 0)
        return format::npz;
    if (head.rfind("\x1F\x8B", 0) == 0)
        refuse("{}: it is compressed; unpack it with gunzip", path.string());
    // MATLAB 4 has no mark, but starts with small 32-bit numbers.
    const bool has_zeros = head.find(std::string(3, '\0')) != std::string::npos;
    if ((head.rfind("MATLAB ", 0) == 0 && head.substr(11, 8) == "MAT-file") ||
        head.substr(124) == std::string("\0\1IM", 4) || head.rfind("\x89HDF", 0) == 0 ||
        (has_zeros && extension_of(path) == ".mat"))
        return format::matlab;
    return std::nullopt;
}

//! Recognises a text format by the extension if that is a known one, or else by the first
//! line of numbers.
format text_format_of(const fs::path& path, std::string_view text)
{
    const std::string extension = extension_of(path);
    if (extension == ".mtx" || matrix_market_banner(text))
        return format::matrix_market;
    if (extension == ".alist")
        return format::alist;
    if (extension == ".qc")
        return format::qc;
    if (extension == ".csv" || extension == ".tsv")
        return format::dense;
    const auto first = split(number_lines(path.string(), text).next_line(), " \t,;", 4);
    const bool is_header = (first.size() == 2 || first.size() == 3) &&
                           parse_integer(first.front()) > 1 &&
                           parse_integer(first.back()) > 0;
    if (!is_header)
        return format::dense;
    return first.size() == 2 ? format::alist : format::qc;
}

parity_check_matrix oriented(parity_check_matrix matrix, std::optional<bool> transposed)
{
    if (!transposed && matrix.rows() > matrix.columns())
        refuse("{} rows and {} columns look transposed; say whether they are, with "
               "`transposed: true` or `false` (--transposed yes or no)",
               matrix.rows(),
               matrix.columns());
    if (!transposed.value_or(false))
        return matrix;
    std::vector<index_list> rows(matrix.columns());
    for (size_t c = 0; c < matrix.columns(); c++)
        rows[c] = matrix.column(c);
    return { matrix.rows(), std::move(rows) };
}

parity_check_matrix read_text_matrix(const fs::path& path, std::optional<bool> transposed)
{
    const std::string file = path.string();
    const std::string text = read_text_file(path);
    const format kind = text_format_of(path, text);
    number_lines lines(file, text);
    if (kind == format::qc && transposed.value_or(false))
        refuse("{}: a .qc file cannot be read transposed", file);

    parity_check_matrix matrix =
        kind == format::qc      ? parse_qc(lines)
        : kind == format::alist ? parse_alist(lines, transposed)
        : kind == format::dense
            ? parse_dense(file, text)
            : parse_matrix_market(lines, matrix_market_banner(text).value_or(""));
    if (kind == format::dense || kind == format::matrix_market)
        matrix = at_place(file, [&] { return oriented(std::move(matrix), transposed); });
    read_puncturing_comments(file, text, matrix);
    return matrix;
}

//! Whether a name is like generator.csv, G.alist or GNU Radio's
//! n_0100_k_0058_gen_matrix.alist.
bool suggests_a_generator(const std::string& name)
{
    const std::string lower = lower_case(name);
    const auto words = split(lower, "_-. ");
    const auto has_any = [&](std::initializer_list<std::string_view> wanted) {
        return std::find_first_of(
                   words.begin(), words.end(), wanted.begin(), wanted.end()) !=
               words.end();
    };
    return (has_any({ "g", "gen" }) || lower.find("generator") != std::string::npos) &&
           !has_any({ "h", "parity", "check" });
}

} // namespace

parity_check_matrix read_matrix(const fs::path& path,
                                std::optional<bool> transposed,
                                const std::string& variable)
{
    const std::optional<format> binary = binary_format_of(path);
    if (!variable.empty() && binary != format::matlab && binary != format::npz)
        refuse("{}: only .mat and .npz files have variables", path.string());
    if (suggests_a_generator(variable.empty() ? path.stem().string() : variable))
        warn("{}: its name suggests a generator matrix G, but it is read as a "
             "parity-check "
             "matrix H; if it is G, that gives the dual code",
             path.string());
    if (!binary)
        return read_text_matrix(path, transposed);
    return at_place(path.string(), [&] {
        return oriented(binary == format::npy   ? read_npy(path)
                        : binary == format::npz ? read_npz(path, variable)
                                                : read_matlab(path, variable),
                        transposed);
    });
}

ldpc_code read_code(const fs::path& path,
                    std::optional<bool> transposed,
                    const std::string& variable)
{
    parity_check_matrix matrix = read_matrix(path, transposed, variable);
    return at_place(path.string(), [&] { return ldpc_code(std::move(matrix)); });
}

bool names_a_matrix(const fs::path& path)
{
    const auto known = {
        ".alist", ".qc", ".mtx", ".mat", ".npy", ".npz", ".csv", ".tsv"
    };
    return std::find(known.begin(), known.end(), extension_of(path)) != known.end();
}

void write_matrix(const parity_check_matrix& matrix, const fs::path& path)
{
    const std::string extension = extension_of(path);
    write_whole_file(path, at_place(path.string(), [&] {
                         if (extension == ".qc")
                             return format_qc(matrix);
                         if (extension == ".mtx")
                             return format_matrix_market(matrix);
                         if (extension != ".alist")
                             refuse("the name must end in .alist, .qc or .mtx");
                         return format_alist(matrix);
                     }));
}

} // namespace gr::multiuser
