// SPDX-License-Identifier: GPL-3.0-or-later

// The format: "\x93NUMPY", a version, the header's length, a Python dictionary with the
// keys descr, fortran_order and shape, and the values.

#include "code/npy_stream.h"

#include "base/errors.h"
#include "base/text.h"

#include <cmath>
#include <cstring>

namespace gr::multiuser {
namespace {

constexpr size_t buffer_bytes = size_t{ 1 } << 16;

uint64_t bits_of(std::string_view bytes, bool is_big_endian)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < bytes.size(); i++)
        bits = bits << 8 |
               static_cast<uint8_t>(bytes[is_big_endian ? i : bytes.size() - 1 - i]);
    return bits;
}

//! IEEE 754 of any width. Infinities and NaNs come out huge, which no caller takes.
double float_of(uint64_t bits, size_t bytes)
{
    const int fraction_bits = bytes == 2 ? 10 : bytes == 4 ? 23 : 52;
    const int exponent_bits = static_cast<int>(8 * bytes) - 1 - fraction_bits;
    const uint64_t one = uint64_t{ 1 } << fraction_bits;
    const int exponent = static_cast<int>(bits / one % (1U << exponent_bits));
    const int bias = (1 << (exponent_bits - 1)) - 1;
    const double size = std::ldexp(static_cast<double>(bits % one + (exponent ? one : 0)),
                                   std::max(exponent, 1) - bias - fraction_bits);
    return bits >> (8 * bytes - 1) ? -size : size;
}

//! What follows a key's colon, up to the end of the header.
std::string_view after_key(std::string_view header, std::string_view key)
{
    const size_t colon = header.find(':', header.find(key));
    if (colon == header.npos)
        refuse("its NumPy header lacks {}", key);
    return trimmed(header.substr(colon + 1), " '\"(");
}

} // namespace

npy_stream::npy_stream(source read) : d_read(std::move(read))
{
    if (take(6) != "\x93NUMPY")
        refuse("it is not in NumPy's format");
    const size_t length = bits_of(take(take(2)[0] == 1 ? 2 : 4), false);
    if (length > buffer_bytes)
        refuse("its NumPy header claims {} bytes", length);
    read_header(take(length));
}

void npy_stream::read_header(std::string_view header)
{
    const std::string_view type = after_key(header, "descr");
    d_type = type.substr(0, type.find_first_of("'\""));
    d_type.resize(std::max<size_t>(d_type.size(), 2), ' ');
    d_item_bytes = parse_integer(d_type.substr(2)).value_or(0);
    d_is_column_major = after_key(header, "fortran_order").substr(0, 4) == "True";
    std::string_view shape = after_key(header, "shape");
    for (const auto word : split(take_until(shape, ')'), " ,L")) {
        const auto size = parse_integer(word);
        if (!size)
            refuse("its NumPy header has {} in its shape", in_quotes(word));
        d_shape.push_back(*size);
    }
}

std::string_view npy_stream::take(size_t count)
{
    if (d_buffer.size() - d_taken < count) {
        d_buffer.erase(0, std::exchange(d_taken, 0));
        const size_t kept = d_buffer.size();
        d_buffer.resize(buffer_bytes);
        d_buffer.resize(kept + d_read(d_buffer.data() + kept, buffer_bytes - kept));
        if (d_buffer.size() < count)
            refuse("it ends too soon, so it was cut short");
    }
    return std::string_view(d_buffer).substr(std::exchange(d_taken, d_taken + count),
                                             count);
}

bool npy_stream::holds_numbers() const
{
    const char kind = d_type[1];
    const bool is_whole = kind == 'b' || kind == 'i' || kind == 'u';
    return (is_whole && d_item_bytes == 1) ||
           ((is_whole || kind == 'f') &&
            (d_item_bytes == 2 || d_item_bytes == 4 || d_item_bytes == 8));
}

double npy_stream::next()
{
    if (!holds_numbers())
        refuse("it holds the type {}, not real numbers{}",
               in_quotes(d_type),
               d_type[1] == 'O' ? "; save a sparse matrix with scipy.sparse.save_npz"
                                : "");
    const uint64_t bits = bits_of(take(d_item_bytes), d_type[0] == '>');
    if (bits == 0)
        return 0;
    if (d_type[1] == 'f')
        return float_of(bits, d_item_bytes);
    const uint64_t sign = d_type[1] == 'i' ? uint64_t{ 1 } << (8 * d_item_bytes - 1) : 0;
    return static_cast<double>(static_cast<int64_t>((bits ^ sign) - sign));
}

int64_t npy_stream::next_index()
{
    const double value = next();
    if (!(std::abs(value) <= 0x1p53) || value != std::round(value))
        refuse("{} is not a sensible index or size", value);
    return static_cast<int64_t>(value);
}

std::string npy_stream::text()
{
    if ((d_type[1] != 'S' && d_type[1] != 'U') || d_item_bytes > 64)
        refuse("it holds the type {}, not a name", in_quotes(d_type));
    std::string letters;
    for (const char letter : take(d_item_bytes * (d_type[1] == 'U' ? 4 : 1)))
        if (letter != 0)
            letters += letter;
    return letters;
}

void npy_stream::expect_end()
{
    if (char more = 0; d_taken < d_buffer.size() || d_read(&more, 1) > 0)
        refuse("more data follow the end of the array");
}

} // namespace gr::multiuser
