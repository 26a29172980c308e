// SPDX-License-Identifier: GPL-3.0-or-later

// Reads a matrix from a MATLAB .mat file. The libraries for that crash on some damaged
// files and loop on others, so the helper program of read_matlab.cc calls them.

#include "base/isolation.h"
#include "code/formats/arrays/matlab_variables.h"
#include "code/formats/matrix_formats.h"

#include <algorithm>

namespace gr::multiuser {

parity_check_matrix read_chosen(const std::vector<matlab_variable>& variables,
                                const matrix_request& asked)
{
    const std::string& variable = asked.variable;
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
    matrix_entries entries(chosen.rows, chosen.columns, !chosen.is_sparse, asked);
    chosen.read(entries);
    return entries.matrix();
}

parity_check_matrix read_matlab(const std::filesystem::path& path,
                                const matrix_request& asked)
{
    const auto word = [](const auto& choice) {
        return choice ? std::to_string(static_cast<size_t>(*choice)) : "";
    };
    const auto text = ask_helper("read_matlab",
                                 { path.string(),
                                   asked.variable,
                                   word(asked.transposed),
                                   word(asked.lifting),
                                   word(asked.set),
                                   word(asked.is_generator),
                                   word(asked.layout) });
    if (!text)
        refuse("it is a MATLAB file that was damaged or cut short");
    return parse_matrix_market(*text, { {}, false });
}

} // namespace gr::multiuser
