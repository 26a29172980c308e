// SPDX-License-Identifier: GPL-3.0-or-later

// A streaming reader for NumPy's .npy format.

#pragma once

#include "base/binary_stream.h"

#include <vector>

namespace gr::multiuser {

//! One array in NumPy's .npy format, read value by value in the order it is stored.
class npy_stream
{
public:
    //! Reads the header.
    explicit npy_stream(binary_stream::source read);

    const std::vector<int64_t>& shape() const { return d_shape; }
    bool is_column_major() const { return d_is_column_major; }
    bool is_pickled() const { return d_type.kind == 'O'; }

    //! The type of the values. Throws input_error unless they are real numbers.
    const number_type& type() const;

    double next() { return d_bytes.number(type()); }
    int64_t next_index() { return d_bytes.whole_number(type()); }
    //! The value of an array that holds one short string.
    std::string text();

    void expect_end();

private:
    binary_stream d_bytes;
    std::vector<int64_t> d_shape;
    std::string d_description; //!< byte order, kind and size, such as "<f8"
    number_type d_type;
    bool d_is_column_major = false;
};

} // namespace gr::multiuser
