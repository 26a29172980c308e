// SPDX-License-Identifier: GPL-3.0-or-later

// Implements binary_stream. Numbers are assembled byte by byte, so the host's byte order
// does not matter.

#include "base/binary_stream.h"

#include "base/errors.h"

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

} // namespace

bool binary_stream::has(size_t count)
{
    if (d_buffer.size() - d_taken >= count)
        return true;
    d_buffer.erase(0, std::exchange(d_taken, 0));
    const size_t kept = d_buffer.size();
    d_buffer.resize(std::max(count, buffer_bytes));
    d_buffer.resize(kept + d_read(d_buffer.data() + kept, d_buffer.size() - kept));
    return d_buffer.size() >= count;
}

std::string_view binary_stream::take(size_t count)
{
    if (count > max_field_bytes)
        refuse("it is damaged: a header claims {} bytes", count);
    if (!has(count))
        refuse("it ends too soon, so it was damaged or cut short");
    return std::string_view(d_buffer).substr(std::exchange(d_taken, d_taken + count),
                                             count);
}

double binary_stream::number(const number_type& type)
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

int64_t binary_stream::whole_number(const number_type& type)
{
    const double value = number(type);
    if (!(std::abs(value) <= 0x1p53) || value != std::round(value))
        refuse("{} is not a sensible index or size", value);
    return static_cast<int64_t>(value);
}

} // namespace gr::multiuser
