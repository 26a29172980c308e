// SPDX-License-Identifier: GPL-3.0-or-later

// The kernels' tests read no such files, which spares them HDF5 and libzip for ARM.

#include "code/formats/matrix_formats.h"

namespace gr::multiuser {

parity_check_matrix read_npy(const std::filesystem::path& /*path*/)
{
    refuse("this build reads text files only");
}

parity_check_matrix read_npz(const std::filesystem::path& path,
                             const std::string& /*name*/)
{
    return read_npy(path);
}

parity_check_matrix read_matlab(const std::filesystem::path& path,
                                const std::string& /*name*/)
{
    return read_npy(path);
}

} // namespace gr::multiuser
