// SPDX-License-Identifier: GPL-3.0-or-later

// The kernels' tests read no such files, which spares them HDF5 and libzip for ARM.

#include "code/formats/arrays/matlab_variables.h"
#include "code/formats/matrix_formats.h"

namespace gr::multiuser {

parity_check_matrix read_npy(const std::filesystem::path& /*path*/, size_t /*lifting*/)
{
    refuse("this build reads text files only");
}

parity_check_matrix
read_npz(const std::filesystem::path& path, const std::string& /*name*/, size_t lifting)
{
    return read_npy(path, lifting);
}

parity_check_matrix read_matlab(const std::filesystem::path& path,
                                const std::string& /*name*/,
                                size_t lifting)
{
    return read_npy(path, lifting);
}

parity_check_matrix read_chosen(const std::vector<matlab_variable>& /*variables*/,
                                const std::string& /*name*/,
                                size_t lifting)
{
    return read_npy({}, lifting);
}

} // namespace gr::multiuser
