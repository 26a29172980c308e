// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/files.h>
#include <gnuradio/multiuser/matrix_file.h>

#include "base/text.h"
#include "code/matrix_formats.h"

namespace gr::multiuser {

parity_check_matrix read_matrix(const std::filesystem::path& path,
                                std::optional<bool> transposed)
{
    const std::string text = read_text_file(path);
    number_lines lines(path.string(), text);
    if (lower_case(path.extension().string()) != ".qc")
        return parse_alist(lines, transposed);
    if (transposed.value_or(false))
        refuse("{}: only an alist file can be read transposed", path.string());
    return parse_qc(lines);
}

ldpc_code read_code(const std::filesystem::path& path, std::optional<bool> transposed)
{
    parity_check_matrix matrix = read_matrix(path, transposed);
    return at_place(path.string(), [&] { return ldpc_code(std::move(matrix)); });
}

void write_matrix(const parity_check_matrix& matrix, const std::filesystem::path& path)
{
    const std::string extension = lower_case(path.extension().string());
    write_whole_file(path, at_place(path.string(), [&] {
                         if (extension == ".qc")
                             return format_qc(matrix);
                         if (extension != ".alist")
                             refuse("the name must end in .alist or .qc");
                         return format_alist(matrix);
                     }));
}

} // namespace gr::multiuser
