// SPDX-License-Identifier: GPL-3.0-or-later

// Reads a NumPy .npy file, as documented in numpy.lib.format. Numbers are assembled byte
// by byte, so the host's byte order does not matter.
//
// The format: "\x93NUMPY", a version, the header's length, a Python dictionary with the
// keys descr, fortran_order and shape, and the values.

#include "code/formats/arrays/npy_stream.h"

#include "base/errors.h"
#include "base/text.h"

#include <cmath>

namespace gr::multiuser {
namespace {

constexpr size_t buffer_bytes = size_t{ 1 } << 12;
constexpr size_t max_field_bytes = size_t{ 1 } << 16;

//! Of any width. Infinities and NaNs come out huge, which no caller takes.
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
    const size_t length_bytes = take(2)[0] == 1 ? 2 : 4;
    const auto header = take(whole_number({ 'u', length_bytes }));
    d_header_bytes = 8 + length_bytes + header.size();

    const std::string_view type = after_key(header, "descr");
    d_description = type.substr(0, type.find_first_of("'\""));
    if (type.size() > 2 && d_description.size() > 1)
        d_type = { type[1] == 'b' ? 'u' : type[1],
                   static_cast<size_t>(
                       parse_integer(d_description.substr(2)).value_or(0)),
                   type[0] == '>' };
    else
        d_type.bytes = 0;
    d_is_column_major = after_key(header, "fortran_order").substr(0, 4) == "True";
    std::string_view shape = after_key(header, "shape");
    for (const auto word : split(take_until(shape, ')'), " ,L")) {
        const auto size = parse_integer(word);
        if (!size)
            refuse("its NumPy header has {} in its shape", in_quotes(word));
        d_shape.push_back(*size);
    }
}

const npy_stream::number_type& npy_stream::type() const
{
    const bool is_whole = d_type.kind == 'i' || d_type.kind == 'u';
    const bool is_wide = d_type.bytes == 2 || d_type.bytes == 4 || d_type.bytes == 8;
    if (is_whole ? !is_wide && d_type.bytes != 1 : !is_wide || d_type.kind != 'f')
        refuse("it holds the type {}, not real numbers{}",
               in_quotes(d_description),
               is_pickled() ? "; save a sparse matrix with scipy.sparse.save_npz" : "");
    return d_type;
}

std::string npy_stream::text()
{
    if ((d_type.kind != 'S' && d_type.kind != 'U') || d_type.bytes > 64)
        refuse("it holds the type {}, not a name", in_quotes(d_description));
    std::string letters;
    for (const char letter : take(d_type.bytes * (d_type.kind == 'U' ? 4 : 1)))
        if (letter != 0)
            letters += letter;
    return letters;
}

void npy_stream::expect_end()
{
    if (has(1))
        refuse("more data follow the end of the array");
}

bool npy_stream::has(size_t count)
{
    if (d_buffer.size() - d_taken >= count)
        return true;
    d_buffer.erase(0, std::exchange(d_taken, 0));
    const size_t kept = d_buffer.size();
    d_buffer.resize(std::max(count, buffer_bytes));
    d_buffer.resize(kept + d_read(d_buffer.data() + kept, d_buffer.size() - kept));
    return d_buffer.size() >= count;
}

std::string_view npy_stream::take(size_t count)
{
    if (count > max_field_bytes)
        refuse("it is damaged: a header claims {} bytes", count);
    if (!has(count))
        refuse("it ends too soon, so it was damaged or cut short");
    return std::string_view(d_buffer).substr(std::exchange(d_taken, d_taken + count),
                                             count);
}

double npy_stream::number(const number_type& type)
{
    const std::string_view bytes = take(type.bytes);
    uint64_t bits = 0;
    for (size_t i = 0; i < type.bytes; i++)
        bits = bits << 8 |
               static_cast<uint8_t>(bytes[type.is_big_endian ? i : type.bytes - 1 - i]);
    if (bits == 0)
        return 0;
    if (type.kind == 'f')
        return float_of(bits, type.bytes);
    const uint64_t sign = type.kind == 'i' ? uint64_t{ 1 } << (8 * type.bytes - 1) : 0;
    return static_cast<double>(static_cast<int64_t>((bits ^ sign) - sign));
}

int64_t npy_stream::whole_number(const number_type& type)
{
    const double value = number(type);
    if (!(std::abs(value) <= 0x1p53) || value != std::round(value))
        refuse("{} is not a sensible index or size", value);
    return static_cast<int64_t>(value);
}

} // namespace gr::multiuser
