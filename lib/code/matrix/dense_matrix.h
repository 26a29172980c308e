// SPDX-License-Identifier: GPL-3.0-or-later

// Dense binary matrices of the M4RI library.

#pragma once

#include <m4ri/m4ri.h>

#include <memory>
#include <mutex>

namespace gr::multiuser {

using dense_matrix = std::unique_ptr<mzd_t, void (*)(mzd_t*)>;

inline dense_matrix zero_matrix(size_t rows, size_t columns)
{
    return { mzd_init(static_cast<rci_t>(rows), static_cast<rci_t>(columns)), mzd_free };
}

//! Hold this while any dense_matrix exists: M4RI's cache of memory is not thread-safe.
inline std::unique_lock<std::mutex> lock_dense_matrices()
{
    static std::mutex memory_cache;
    return std::unique_lock(memory_cache);
}

} // namespace gr::multiuser
