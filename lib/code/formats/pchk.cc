// SPDX-License-Identifier: GPL-3.0-or-later

// The .pchk format of Radford Neal's "Software for Low Density Parity Check Codes". It is
// a run of little-endian 32-bit numbers: a mark, the rows and the columns; for each row
// that has ones, minus its number and then its columns, counted from 1; and a final 0.

#include "code/formats/matrix_entries.h"
#include "code/formats/matrix_formats.h"

#include <boost/endian/conversion.hpp>

#include <array>
#include <fstream>

namespace gr::multiuser {

parity_check_matrix read_pchk(const std::filesystem::path& path,
                              const matrix_request& asked)
{
    constexpr size_t number_bytes = 4;
    if (std::error_code error; std::filesystem::file_size(path, error) >
                               number_bytes * (max_code_edges + max_code_length + 4))
        refuse("it is too large for a matrix of up to {} ones", max_code_edges);
    std::ifstream file(path, std::ios::binary);
    const auto next = [&]() -> int64_t {
        std::array<unsigned char, number_bytes> bytes{};
        if (!file.read(reinterpret_cast<char*>(bytes.data()), number_bytes))
            refuse("it ends before the 0 that closes a .pchk file, so it was cut short");
        return boost::endian::load_little_s32(bytes.data());
    };
    next(); // the mark
    const int64_t rows = next();
    matrix_entries entries(rows, next(), false, asked);
    const auto first_row = file.tellg();
    int64_t ones = 0;
    for (int64_t number = next(); number != 0; number = next())
        ones += number > 0 ? 1 : 0;
    check_entry_count(ones); // before they take any memory
    file.seekg(first_row);
    int64_t row = 0;
    for (int64_t number = next(); number != 0; number = next()) {
        if (number < 0)
            row = -number;
        else
            entries.set(row - 1, number - 1, 1);
    }
    if (file.peek() != EOF)
        refuse("it is damaged: more follows the 0 that closes a .pchk file");
    return entries.matrix();
}

} // namespace gr::multiuser
