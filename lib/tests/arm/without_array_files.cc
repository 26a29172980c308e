// SPDX-License-Identifier: GPL-3.0-or-later

// The kernels' tests read no such files, which spares them libzip for ARM.

#include "code/formats/matrix_formats.h"

namespace gr::multiuser {

parity_check_matrix read_npy(const std::filesystem::path& /*path*/,
                             const matrix_request& /*asked*/)
{
    refuse("this build reads no NumPy files");
}

parity_check_matrix read_npz(const std::filesystem::path& path,
                             const matrix_request& asked)
{
    return read_npy(path, asked);
}

} // namespace gr::multiuser
