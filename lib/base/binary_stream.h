// SPDX-License-Identifier: GPL-3.0-or-later

// A bounds-checked reader of binary numbers, for MATLAB and NumPy files.

#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace gr::multiuser {

struct number_type {
    char kind = 'u'; //!< 'u', 'i' or 'f': unsigned, signed or IEEE 754
    size_t bytes = 1;
    bool is_big_endian = false;
};

//! Reads a file's bytes and numbers in order. Reading past the end throws input_error.
class binary_stream
{
public:
    //! A function that fills a buffer as far as it can, and returns the number of bytes.
    using source = std::function<size_t(char*, size_t)>;

    explicit binary_stream(source read) : d_read(std::move(read)) {}

    //! Takes the next `count` bytes, at most 64 kB, for a header or a single value. The
    //! view is valid until the next call.
    std::string_view take(size_t count);

    double number(const number_type& type);
    //! Reads a number, and throws input_error unless it is an integer.
    int64_t whole_number(const number_type& type);

    //! Whether all bytes have been read. This asks the source for more, which is what
    //! makes a compressed source verify its checksum.
    bool at_end() { return !has(1); }

private:
    bool has(size_t count);

    source d_read;
    std::string d_buffer;
    size_t d_taken = 0;
};

} // namespace gr::multiuser
