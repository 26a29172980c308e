// SPDX-License-Identifier: GPL-3.0-or-later

// Implements trace_file. It reads with pread(), since a mapped file would count as the
// program's memory.

#include "model/fading/trace_file.h"

#include "base/errors.h"
#include "base/text.h"
#include "code/formats/arrays/npy_stream.h"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <array>
#include <cstring>
#include <unistd.h>

namespace gr::multiuser {
namespace {

constexpr size_t chunk_bytes = size_t{ 1 } << 16;
//! Skipping more than this costs more than another call of the system.
constexpr size_t most_skipped_bytes = 1024;

template <typename Real>
float real_at(const char* bytes, bool is_swapped)
{
    std::array<char, sizeof(Real)> own{};
    if (is_swapped)
        std::reverse_copy(bytes, bytes + own.size(), own.begin());
    Real value = 0;
    std::memcpy(&value, is_swapped ? own.data() : bytes, sizeof(Real));
    return static_cast<float>(value);
}

FILE* opened(const std::filesystem::path& path)
{
    std::error_code error;
    if (!std::filesystem::is_regular_file(path, error))
        refuse("{}", error ? error.message() : "it is no ordinary file");
    FILE* const file = std::fopen(path.c_str(), "rbe");
    if (!file)
        refuse("{}", std::generic_category().message(errno));
    return file;
}

} // namespace

trace_file::trace_file(const std::filesystem::path& path)
    : d_file(opened(path), std::fclose)
{
    const npy_stream header([&](char* bytes, size_t count) {
        return std::fread(bytes, 1, count, d_file.get());
    });
    const npy_stream::number_type& type = header.stated_type();
    d_is_complex = type.kind == 'c';
    d_value_bytes = type.bytes;
    if (const size_t bytes = d_is_complex ? type.bytes / 2 : type.bytes;
        (!d_is_complex && type.kind != 'f') || (bytes != 4 && bytes != 8))
        refuse("it holds the type {}; save the gains as complex64",
               in_quotes(header.description()));
    d_is_swapped =
        type.is_big_endian != (boost::endian::order::native == boost::endian::order::big);
    d_is_column_major = header.is_column_major();
    d_header_bytes = header.header_bytes();

    const size_t stored =
        (std::filesystem::file_size(path) - d_header_bytes) / type.bytes;
    for (const int64_t size : header.shape()) {
        if (size < 1)
            refuse("it holds no gains");
        if (static_cast<size_t>(size) > stored / d_size)
            refuse("it ends too soon, so it was damaged or cut short");
        d_size *= d_shape.emplace_back(size);
    }
    if (stored > d_size)
        refuse("more data follow the end of the array; save all gains as one array");
}

void trace_file::read(size_t first, size_t stride, size_t count, sample* values) const
{
    const size_t step = stride * d_value_bytes;
    const size_t at_once = step > most_skipped_bytes ? 1 : chunk_bytes / step;
    const size_t part_bytes = d_is_complex ? d_value_bytes / 2 : d_value_bytes;
    const auto part_at = [&](const char* bytes) {
        return part_bytes == sizeof(float) ? real_at<float>(bytes, d_is_swapped)
                                           : real_at<double>(bytes, d_is_swapped);
    };
    std::vector<char> bytes;
    for (size_t done = 0; done < count; done += at_once) {
        const size_t some = std::min(at_once, count - done);
        bytes.resize((some - 1) * step + d_value_bytes);
        const size_t start = d_header_bytes + first * d_value_bytes + done * step;
        if (pread(fileno(d_file.get()),
                  bytes.data(),
                  bytes.size(),
                  static_cast<off_t>(start)) != static_cast<ssize_t>(bytes.size()))
            refuse("it can no longer be read; has it been changed?");
        for (size_t i = 0; i < some; i++)
            values[done + i] = { part_at(&bytes[i * step]),
                                 d_is_complex ? part_at(&bytes[i * step + part_bytes])
                                              : 0 };
    }
}

std::vector<size_t> trace_file::indices_of(size_t place) const
{
    std::vector<size_t> indices(d_shape.size());
    for (size_t n = 0; n < d_shape.size(); n++) {
        const size_t axis = d_is_column_major ? n : d_shape.size() - 1 - n;
        indices[axis] = place % d_shape[axis];
        place /= d_shape[axis];
    }
    return indices;
}

} // namespace gr::multiuser
