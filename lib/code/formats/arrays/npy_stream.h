// SPDX-License-Identifier: GPL-3.0-or-later

// A streaming reader for NumPy's .npy format.

#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace gr::multiuser {

//! One array in NumPy's .npy format, read value by value in the order it is stored.
//! Reading past the end throws input_error.
class npy_stream
{
public:
    //! A function that fills a buffer as far as it can, and returns the number of bytes.
    using source = std::function<size_t(char*, size_t)>;

    struct number_type {
        char kind = 'u'; //!< such as 'u', 'i' or 'f': unsigned, signed or IEEE 754
        size_t bytes = 1;
        bool is_big_endian = false;
    };

    //! Reads the header.
    explicit npy_stream(source read);

    const std::vector<int64_t>& shape() const { return d_shape; }
    bool is_column_major() const { return d_is_column_major; }
    bool is_pickled() const { return d_type.kind == 'O'; }
    size_t header_bytes() const { return d_header_bytes; }
    //! The byte order, kind and size, such as "<f8", and what they mean.
    const std::string& description() const { return d_description; }
    const number_type& stated_type() const { return d_type; }

    //! The type of the values. Throws input_error unless they are real numbers.
    const number_type& type() const;

    double next() { return number(type()); }
    int64_t next_index() { return whole_number(type()); }
    //! The value of an array that holds one short string.
    std::string text();

    //! This asks the source for more, which makes a compressed one verify its checksum.
    void expect_end();

private:
    bool has(size_t count);
    //! The next `count` bytes, at most 64 kB. The view is valid until the next call.
    std::string_view take(size_t count);
    double number(const number_type& type);
    //! Reads a number, and throws input_error unless it is an integer.
    int64_t whole_number(const number_type& type);

    source d_read;
    std::string d_buffer;
    size_t d_taken = 0;
    std::vector<int64_t> d_shape;
    size_t d_header_bytes = 0;
    std::string d_description;
    number_type d_type;
    bool d_is_column_major = false;
};

} // namespace gr::multiuser
