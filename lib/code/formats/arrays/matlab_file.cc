// SPDX-License-Identifier: GPL-3.0-or-later

// Reads a matrix from a MATLAB .mat file: it tells the file's version from the header,
// and chooses the variable.

#include "base/errors.h"
#include "base/isolation.h"
#include "code/formats/arrays/matlab_variables.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>
#include <fstream>

namespace gr::multiuser {

void set_by_columns(matrix_entries& entries,
                    const std::vector<int64_t>& starts,
                    const std::vector<int64_t>& rows,
                    const std::function<double()>& next_value)
{
    if (starts.size() != static_cast<size_t>(entries.columns()) + 1 || starts[0] != 0 ||
        !std::is_sorted(starts.begin(), starts.end()) ||
        static_cast<size_t>(starts.back()) > rows.size())
        refuse("it is damaged: the sparse matrix's columns do not fit its entries");
    for (int64_t c = 0; c < entries.columns(); c++)
        for (int64_t e = starts[c]; e < starts[c + 1]; e++)
            entries.set(std::min<int64_t>(rows[e], UINT32_MAX), c, next_value());
}

parity_check_matrix read_chosen(const std::vector<matlab_variable>& variables,
                                const std::string& variable,
                                size_t lifting)
{
    // To MATLAB, scalars and vectors are matrices too. They are considered only if the
    // file has nothing else.
    std::vector<std::string> matrices;
    std::vector<std::string> vectors;
    std::vector<std::string> closed;
    for (const matlab_variable& one : variables) {
        if (!one.read)
            closed.push_back(one.name);
        else if (std::min(one.rows, one.columns) > 1 || one.name == variable ||
                 one.name == "H")
            matrices.push_back(one.name);
        else
            vectors.push_back(one.name);
    }
    const std::string name = choose_variable(
        matrices.empty() && closed.empty() ? vectors : matrices, closed, variable);
    const matlab_variable& chosen =
        *std::find_if(variables.begin(), variables.end(), [&](const auto& one) {
            return one.name == name && one.read;
        });
    if (chosen.is_sparse)
        check_no_lifting(lifting);
    matrix_entries entries(chosen.rows, chosen.columns, !chosen.is_sparse, lifting);
    chosen.read(entries);
    return entries.matrix();
}

namespace {

//! HDF5 crashes on some damaged files and loops on others, so a helper reads them.
parity_check_matrix
read_hdf5(const std::filesystem::path& path, const std::string& variable, size_t lifting)
{
    const auto text = ask_helper("read_matlab_hdf5",
                                 { path.string(), variable, std::to_string(lifting) });
    if (!text)
        refuse("it is a MATLAB 7.3 file that was damaged");
    number_lines lines(path.string(), *text);
    return parse_matrix_market(lines, matrix_market_banner(*text).value_or(""), 0);
}

} // namespace

parity_check_matrix read_matlab(const std::filesystem::path& path,
                                const std::string& variable,
                                size_t lifting)
{
    std::string header(128, ' ');
    std::ifstream(path, std::ios::binary).read(header.data(), 128);
    const std::string version = header.substr(124);
    const bool is_hdf5 =
        version == std::string("\0\2IM", 4) || version == std::string("\2\0MI", 4);
    if (header.substr(126) != "IM" && header.substr(126) != "MI")
        refuse("it was cut short, or is not in the format of MATLAB 5 to 7.3; save it "
               "with -v7");

    return is_hdf5 ? read_hdf5(path, variable, lifting)
                   : read_chosen(level_5_variables(path), variable, lifting);
}

} // namespace gr::multiuser
