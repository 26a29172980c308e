// SPDX-License-Identifier: GPL-3.0-or-later

// Implements matrix_file.h. It hands each file to the reader of its format.

#include <gnuradio/multiuser/files.h>
#include <gnuradio/multiuser/matrix_file.h>

#include "base/text.h"
#include "code/formats/file_format.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

//! Forms that declare no size get a tight limit, since all of a file must be read to
//! find that it is too large.
size_t most_bytes_of(const fs::path& path, const matrix_request& asked)
{
    const std::string head = head_of(path);
    file_format format = file_format::dense;
    try {
        format = text_format_of(path, head, asked);
    } catch (const input_error&) {
        // The head may end within the first row. The whole text will tell what is wrong.
    }
    if (format == file_format::octave)
        at_place(path.string(), [&] { check_octave_size(head); });
    const bool has_no_size =
        format == file_format::table || format == file_format::edge_list;
    return size_t{ has_no_size && !head.empty() ? 16U : 256U } << 20;
}

parity_check_matrix parse_as(file_format format,
                             const fs::path& path,
                             std::string_view text,
                             const matrix_request& asked)
{
    const bool has_variables = format == file_format::matlab ||
                               format == file_format::npz ||
                               format == file_format::octave;
    if (!asked.variable.empty() && !has_variables)
        refuse("only .mat and .npz files have variables");
    const auto with_table = [&](auto parse) {
        text_table table(text, max_code_length);
        return parse(table, asked);
    };
    switch (format) {
    case file_format::alist:
        return with_table(parse_alist);
    case file_format::qc:
        return with_table(parse_qc);
    case file_format::dense:
        return with_table(parse_dense);
    case file_format::table:
        return with_table(parse_table);
    case file_format::edge_list:
        return with_table(parse_edge_list);
    case file_format::matrix_market:
        return parse_matrix_market(text, asked);
    case file_format::octave:
        return parse_octave(text, asked);
    case file_format::matlab:
        return read_matlab(path, asked);
    case file_format::npy:
        return read_npy(path, asked);
    case file_format::npz:
        return read_npz(path, asked);
    default:
        return read_pchk(path, asked);
    }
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

//! A generator matrix is systematic or dense, and an LDPC code's H is mostly neither.
bool may_be_generator(const parity_check_matrix& matrix)
{
    size_t unit_columns = 0;
    for (size_t c = 0; c < matrix.columns(); c++)
        unit_columns += matrix.column(c).size() == 1 ? 1 : 0;
    return unit_columns >= matrix.rows() ||
           10 * matrix.edges() > matrix.rows() * matrix.columns();
}

//! The name to which a text's first line of code gives its matrix, as in "G = [".
std::string assigned_name(std::string_view text)
{
    constexpr size_t head_bytes = 4096;
    for (text = text.substr(0, head_bytes); !text.empty();)
        if (const std::string_view line = without_comment(take_until(text, '\n'));
            opening_bracket(line) != line.npos && line.find('=') != line.npos)
            return std::string(trimmed(line.substr(0, line.find_first_of("=[")), " \t"));
    return {};
}

parity_check_matrix read_as_stored(const fs::path& path, const matrix_request& asked)
{
    const std::optional<file_format> binary = binary_format_of(path);
    const std::string text =
        binary ? "" : with_plain_signs(read_text_file(path, most_bytes_of(path, asked)));
    return at_place(path.string(), [&] {
        if (asked.lifting == 0)
            refuse("a lifting size is 1 or more");
        if (asked.set && !asked.lifting)
            refuse("`set` (--shift-set) goes with a table of shifts, and its `lifting` "
                   "(--lifting Z)");
        parity_check_matrix matrix = parse_as(
            binary ? *binary : text_format_of(path, text, asked), path, text, asked);
        const std::string name =
            asked.variable.empty() ? path.stem().string() : asked.variable;
        if (!asked.is_generator && may_be_generator(matrix) &&
            (suggests_a_generator(name) || assigned_name(text) == "G"))
            refuse("its name suggests a generator matrix G, which as a parity-check "
                   "matrix H would give the dual code; say which it is with "
                   "`generator: true` or `false` (--generator or --no-generator)");
        read_puncturing_comments(text, matrix);
        return matrix;
    });
}

} // namespace

parity_check_matrix read_matrix(const fs::path& path,
                                std::optional<bool> transposed,
                                const std::string& variable,
                                const matrix_form& form)
{
    return form.is_generator.value_or(false)
               ? read_code(path, transposed, variable, form).matrix()
               : read_as_stored(path, { form, transposed, variable });
}

ldpc_code read_code(const fs::path& path,
                    std::optional<bool> transposed,
                    const std::string& variable,
                    const matrix_form& form)
{
    parity_check_matrix matrix = read_as_stored(path, { form, transposed, variable });
    return at_place(path.string(), [&] {
        return form.is_generator.value_or(false) ? ldpc_code::from_generator(matrix)
                                                 : ldpc_code(std::move(matrix));
    });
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
