// SPDX-License-Identifier: GPL-3.0-or-later

// A bounds-checked reader of binary numbers, for MATLAB and NumPy files.

#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace gr::multiuser {

struct number_type {
    char kind = 'u'; //!< u, i or f, for unsigned, signed or IEEE 754
    size_t bytes = 1;
    bool is_big_endian = false;
};

//! Reads a file's bytes and numbers in turn, and refuses to go past its end.
class binary_stream
{
public:
    //! Fills a buffer as far as it can, and returns the number of bytes.
    using source = std::function<size_t(char*, size_t)>;

    explicit binary_stream(source read) : d_read(std::move(read)) {}

    //! For headers and single values: 64 kB at most. It is valid until the next call.
    std::string_view take(size_t count);

    double number(const number_type& type);
    //! Refuses what is not a whole number.
    int64_t whole_number(const number_type& type);

    //! A compressed source checks its sum only when it is asked for more than it has.
    bool at_end() { return !has(1); }

private:
    bool has(size_t count);

    source d_read;
    std::string d_buffer;
    size_t d_taken = 0;
};

} // namespace gr::multiuser
