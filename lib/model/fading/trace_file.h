// SPDX-License-Identifier: GPL-3.0-or-later

// An array of gains in NumPy's .npy format, which stays on the disk.

#pragma once

#include <gnuradio/multiuser/constellation.h>

#include <filesystem>

namespace gr::multiuser {

//! It holds real or complex floats of 32 or 64 bits, in any byte order and in the order
//! of C or Fortran. Several threads may read at once.
class trace_file
{
public:
    explicit trace_file(const std::filesystem::path& path);

    const std::vector<size_t>& shape() const { return d_shape; }
    bool is_column_major() const { return d_is_column_major; }
    size_t size() const { return d_size; }

    //! Reads `count` values that are stored `stride` apart, from the `first` on.
    void read(size_t first, size_t stride, size_t count, sample* values) const;

    //! The indices of the value that is stored at this place.
    std::vector<size_t> indices_of(size_t place) const;

private:
    std::unique_ptr<FILE, int (*)(FILE*)> d_file;
    std::vector<size_t> d_shape;
    size_t d_size = 1;
    bool d_is_column_major = false;
    bool d_is_complex = false;
    bool d_is_swapped = false;
    size_t d_value_bytes = 0;
    size_t d_header_bytes = 0;
};

} // namespace gr::multiuser
