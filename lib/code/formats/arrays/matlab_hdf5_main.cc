// SPDX-License-Identifier: GPL-3.0-or-later

// The helper program that reads MATLAB 7.3 files, and answers in Matrix Market form.
//
//     read_matlab_hdf5 FILE VARIABLE LIFTING

#include "base/isolation.h"
#include "code/formats/arrays/matlab_variables.h"
#include "code/formats/matrix_formats.h"

int main(int count, char** words)
{
    using namespace gr::multiuser;
    constexpr size_t least_bytes_per_second = 20'000; // zeros compress a thousandfold
    std::error_code error;
    const size_t bytes = count == 4 ? std::filesystem::file_size(words[1], error) : 0;
    if (count != 4 || error)
        return 2;
    return answer_as_helper(
        [&] {
            return format_matrix_market(
                read_chosen(hdf5_variables(words[1]), words[2], std::stoul(words[3])));
        },
        2 + bytes / least_bytes_per_second);
}
