// SPDX-License-Identifier: GPL-3.0-or-later

// Implements matrix_file.h. It hands each file to the reader of its format.

#include <gnuradio/multiuser/files.h>
#include <gnuradio/multiuser/matrix_file.h>

#include "base/text.h"
#include "code/formats/file_format.h"
#include "code/formats/matrix_entries.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>
#include <utility>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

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

//! What read_matrix() is told.
struct request {
    const fs::path& path;
    std::optional<bool> transposed;
    const std::string& variable;
    size_t lifting; //!< 0 unless the file holds shifts
    std::optional<size_t> set;

    void check_suits(file_format format) const
    {
        using kind = file_format;
        const bool has_variables =
            format == kind::matlab || format == kind::npz || format == kind::octave;
        if (!variable.empty() && !has_variables)
            refuse("only .mat and .npz files have variables");
        if (format == kind::shift_table && lifting == 0)
            refuse("it is a table of shifts; {}", lifting_advice);
        if (format == kind::alist || format == kind::edge_list || format == kind::pchk)
            check_no_lifting(lifting);
        if (set && lifting == 0)
            refuse("`set` (--shift-set) goes with a table of shifts; {}", lifting_advice);
        if (transposed.value_or(false) && (format == kind::qc || lifting > 0))
            refuse("a .qc file or a table of shifts cannot be read transposed");
    }

    parity_check_matrix upright(parity_check_matrix matrix) const
    {
        if (lifting > 0)
            return matrix;
        return at_place(path.string(),
                        [&] { return oriented(std::move(matrix), transposed); });
    }
};

parity_check_matrix read_binary(const request& asked, file_format format)
{
    return asked.upright(at_place(asked.path.string(), [&] {
        asked.check_suits(format);
        return format == file_format::pchk  ? read_pchk(asked.path)
               : format == file_format::npy ? read_npy(asked.path, asked.lifting)
               : format == file_format::npz
                   ? read_npz(asked.path, asked.variable, asked.lifting)
                   : read_matlab(asked.path, asked.variable, asked.lifting);
    }));
}

parity_check_matrix parse_text(const request& asked, std::string_view text)
{
    const std::string file = asked.path.string();
    const file_format format = text_format_of(asked.path, text, asked.lifting > 0);
    at_place(file, [&] { asked.check_suits(format); });
    number_lines lines(file, text);
    switch (format) {
    case file_format::alist:
        return parse_alist(lines, asked.transposed);
    case file_format::qc:
        return parse_qc(lines, asked.lifting);
    case file_format::matrix_market:
        return asked.upright(parse_matrix_market(
            lines, matrix_market_banner(text).value_or(""), asked.lifting));
    case file_format::bracketed:
    case file_format::shift_table:
        return asked.upright(parse_table(file, text, asked.lifting, asked.set));
    case file_format::edge_list:
        return asked.upright(parse_edge_list(file, text));
    case file_format::octave:
        if (asked.lifting > 0)
            table_rows(file, text).check_end(static_cast<int64_t>(asked.lifting) - 1);
        return asked.upright(at_place(
            file, [&] { return parse_octave(text, asked.variable, asked.lifting); }));
    default:
        return asked.upright(parse_dense(file, text));
    }
}

//! Forms that declare no size get a tight limit, since all of a file must be read to
//! find that it is too large.
size_t most_bytes_of(file_format format)
{
    const bool is_table =
        format == file_format::shift_table || format == file_format::bracketed;
    return size_t{ is_table ? 8U : format == file_format::edge_list ? 16U : 256U } << 20;
}

parity_check_matrix read_text(const request& asked)
{
    const std::string head = head_of(asked.path);
    const file_format format = text_format_of(asked.path, head, asked.lifting > 0);
    if (format == file_format::octave)
        at_place(asked.path.string(), [&] { check_octave_size(head); });
    const std::string text = read_text_file(asked.path, most_bytes_of(format));
    parity_check_matrix matrix = parse_text(asked, text);
    read_puncturing_comments(asked.path.string(), text, matrix);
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

parity_check_matrix read_any(const request& asked)
{
    const std::optional<file_format> binary = binary_format_of(asked.path);
    return binary ? read_binary(asked, *binary) : read_text(asked);
}

//! A few shifts can stand for a generator matrix that takes seconds to lift and to
//! refuse.
void check_lifted_generator(request asked)
{
    constexpr size_t most_columns = size_t{ 1 } << 18;
    constexpr size_t most_ones = size_t{ 1 } << 22;
    const size_t lifting = std::exchange(asked.lifting, 1);
    asked.set = asked.set.value_or(0);
    std::optional<parity_check_matrix> base;
    try {
        base = read_any(asked);
    } catch (const input_error&) {
        return; // reading it at its true size will tell what is wrong
    }
    if (base->columns() > most_columns / lifting || base->edges() > most_ones / lifting)
        refuse("{}: a generator matrix from shifts has up to {} columns and {} ones",
               asked.path.string(),
               most_columns,
               most_ones);
}

parity_check_matrix read_as_stored(const fs::path& path,
                                   std::optional<bool> transposed,
                                   const std::string& variable,
                                   const matrix_form& form)
{
    if (form.lifting == 0)
        refuse("{}: a lifting size is 1 or more", path.string());
    if (!form.is_generator &&
        suggests_a_generator(variable.empty() ? path.stem().string() : variable))
        warn("{}: its name suggests a generator matrix G, but it is read as a "
             "parity-check matrix H, which gives the dual code; say which it is with "
             "`generator: true` or `false` (--generator or --no-generator)",
             path.string());
    const request asked{ path, transposed, variable, form.lifting.value_or(0), form.set };
    if (form.lifting && form.is_generator.value_or(false))
        check_lifted_generator(asked);
    return read_any(asked);
}

} // namespace

parity_check_matrix read_matrix(const fs::path& path,
                                std::optional<bool> transposed,
                                const std::string& variable,
                                const matrix_form& form)
{
    return form.is_generator.value_or(false)
               ? read_code(path, transposed, variable, form).matrix()
               : read_as_stored(path, transposed, variable, form);
}

ldpc_code read_code(const fs::path& path,
                    std::optional<bool> transposed,
                    const std::string& variable,
                    const matrix_form& form)
{
    parity_check_matrix matrix = read_as_stored(path, transposed, variable, form);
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
