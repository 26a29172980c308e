// SPDX-License-Identifier: GPL-3.0-or-later

// Parses the header of a NumPy .npy file, as documented in numpy.lib.format.
//
// The format: "\x93NUMPY", a version, the header's length, a Python dictionary with the
// keys descr, fortran_order and shape, and the values.

#include "code/formats/arrays/npy_stream.h"

#include "base/errors.h"
#include "base/text.h"

namespace gr::multiuser {
namespace {

//! What follows a key's colon, up to the end of the header.
std::string_view after_key(std::string_view header, std::string_view key)
{
    const size_t colon = header.find(':', header.find(key));
    if (colon == header.npos)
        refuse("its NumPy header lacks {}", key);
    return trimmed(header.substr(colon + 1), " '\"(");
}

} // namespace

npy_stream::npy_stream(binary_stream::source read) : d_bytes(std::move(read))
{
    if (d_bytes.take(6) != "\x93NUMPY")
        refuse("it is not in NumPy's format");
    const size_t length_bytes = d_bytes.take(2)[0] == 1 ? 2 : 4;
    const auto header = d_bytes.take(d_bytes.whole_number({ 'u', length_bytes }));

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

const number_type& npy_stream::type() const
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
    for (const char letter : d_bytes.take(d_type.bytes * (d_type.kind == 'U' ? 4 : 1)))
        if (letter != 0)
            letters += letter;
    return letters;
}

void npy_stream::expect_end()
{
    if (!d_bytes.at_end())
        refuse("more data follow the end of the array");
}

} // namespace gr::multiuser
