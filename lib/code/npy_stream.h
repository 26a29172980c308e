// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace gr::multiuser {

//! One array in NumPy's .npy format, read value by value in the order it is stored.
class npy_stream
{
public:
    //! Fills a buffer as far as it can, and returns the number of bytes.
    using source = std::function<size_t(char*, size_t)>;

    //! Reads the header.
    explicit npy_stream(source read);

    const std::vector<int64_t>& shape() const { return d_shape; }
    bool is_column_major() const { return d_is_column_major; }
    bool holds_numbers() const;

    double next();
    //! Refuses what is not a whole number.
    int64_t next_index();
    //! The value of an array that holds one short string.
    std::string text();

    //! Refuses further bytes. A compressed source checks its sum only here.
    void expect_end();

private:
    std::string_view take(size_t count);
    void read_header(std::string_view header);

    source d_read;
    std::string d_buffer;
    size_t d_taken = 0;
    std::vector<int64_t> d_shape;
    std::string d_type; //!< byte order, kind and size, such as "<f8"
    size_t d_item_bytes = 0;
    bool d_is_column_major = false;
};

} // namespace gr::multiuser
