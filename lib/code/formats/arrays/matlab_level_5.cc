// SPDX-License-Identifier: GPL-3.0-or-later

// Reads the variables of Level 5 MAT-files, which MATLAB 5 to 7 write. The format is
// described in MathWorks' "MAT-File Format".
//
// After a header of 128 bytes, each variable is an element: a type, a size and its data,
// perhaps compressed. An array's data are elements again: flags, dimensions, name,
// values. matio reads this too, but allocates and fills whatever a damaged header claims.

#include "base/binary_stream.h"
#include "base/errors.h"
#include "code/formats/arrays/matlab_variables.h"

#include <zlib.h>

#include <array>
#include <fstream>
#include <memory>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

constexpr int64_t array_element = 14;
constexpr int64_t compressed_element = 15;
constexpr int64_t text_class = 4;
constexpr int64_t sparse_class = 5;
constexpr int64_t last_numeric_class = 15;
constexpr int64_t opaque_class = 17;
constexpr int64_t logical_flag = 0x200;
constexpr int64_t complex_flag = 0x800;

//! Where a variable's data lie in the file.
struct extent {
    fs::path path;
    int64_t start = 0;
    int64_t bytes = 0;
    bool is_compressed = false;
    bool is_big_endian = false;
};

class extent_reader
{
public:
    explicit extent_reader(const extent& place)
        : d_file(place.path, std::ios::binary),
          d_left(place.bytes),
          d_is_compressed(place.is_compressed)
    {
        d_file.seekg(place.start);
        inflateInit(&d_zlib);
    }
    extent_reader(const extent_reader&) = delete;
    ~extent_reader() { inflateEnd(&d_zlib); }

    size_t read(char* buffer, size_t size)
    {
        if (!d_is_compressed)
            return read_stored(buffer, size);
        d_zlib.next_out = reinterpret_cast<Bytef*>(buffer);
        d_zlib.avail_out = size;
        while (d_zlib.avail_out > 0 && d_status != Z_STREAM_END) {
            if (d_zlib.avail_in == 0) {
                d_zlib.next_in = reinterpret_cast<Bytef*>(d_stored.data());
                d_zlib.avail_in = read_stored(d_stored.data(), d_stored.size());
            }
            d_status = inflate(&d_zlib, Z_NO_FLUSH);
            if (d_status != Z_OK && d_status != Z_STREAM_END)
                refuse("it is damaged: {}", d_zlib.msg ? d_zlib.msg : "data are missing");
        }
        return size - d_zlib.avail_out;
    }

private:
    size_t read_stored(char* buffer, size_t size)
    {
        d_left -=
            d_file.read(buffer, std::min(static_cast<int64_t>(size), d_left)).gcount();
        return d_file.gcount();
    }

    std::ifstream d_file;
    int64_t d_left;
    bool d_is_compressed;
    z_stream d_zlib{};
    int d_status = Z_OK;
    std::array<char, 4096> d_stored{};
};

binary_stream stream_of(const extent& place)
{
    return binary_stream(
        [reader = std::make_shared<extent_reader>(place)](char* buffer, size_t size) {
            return reader->read(buffer, size);
        });
}

//! The elements of one array.
class array_reader
{
public:
    explicit array_reader(const extent& place)
        : d_bytes(stream_of(place)),
          d_word{ 'u', 4, place.is_big_endian }
    {
        if (place.is_compressed)
            d_bytes.take(8); // the array's own type and size
        const auto flags = whole_numbers(2);
        d_flags = flags.empty() ? 0 : flags[0];
        const int64_t kind = d_flags & 0xFF;
        const auto size =
            kind == opaque_class ? std::vector<int64_t>() : whole_numbers(64);
        if (kind == text_class)
            return;
        d_variable.name = d_bytes.take(open_element());
        if (kind >= sparse_class && kind <= last_numeric_class && size.size() == 2)
            d_variable = { d_variable.name,
                           size[0],
                           size[1],
                           kind == sparse_class,
                           [place](matrix_entries& entries) {
                               array_reader(place).read(entries);
                           } };
    }

    //! A text variable gets an empty name, so that it is skipped.
    const matlab_variable& variable() const { return d_variable; }

    void read(matrix_entries& entries)
    {
        if ((d_flags & complex_flag) != 0)
            refuse("the matrix holds complex numbers");
        if (d_variable.is_sparse)
            read_sparse(entries);
        else
            read_dense(entries);
        for (size_t i = 0; i < 8 && !d_bytes.at_end(); i++)
            d_bytes.take(1); // padding, and then zlib's checksum
    }

private:
    //! Returns the number of values. A short element shares one word for type and size.
    int64_t open_element()
    {
        d_bytes.take(d_padding);
        const int64_t first = d_bytes.whole_number(d_word);
        const bool is_short = first >> 16 != 0;
        const int64_t bytes = is_short ? first >> 16 : d_bytes.whole_number(d_word);
        d_padding = (is_short ? 4 - bytes : -bytes) & 7;

        constexpr std::string_view kinds = " iuiuiuf f  iu  u";
        constexpr std::string_view sizes = " 1122444 8  88  1";
        const size_t type = first & 0xFFFF;
        if (type >= kinds.size() || kinds[type] == ' ')
            refuse("it is damaged: an element has the type {}", type);
        d_type = { kinds[type],
                   static_cast<size_t>(sizes[type] - '0'),
                   d_word.is_big_endian };
        d_element_bytes = bytes;
        return bytes / static_cast<int64_t>(d_type.bytes);
    }

    std::vector<int64_t> whole_numbers(size_t most)
    {
        const size_t count = open_element();
        if (count > most)
            refuse("an element claims {} values, and the limit is {}", count, most);
        std::vector<int64_t> numbers;
        while (numbers.size() < count)
            numbers.push_back(d_bytes.whole_number(d_type));
        return numbers;
    }

    void read_dense(matrix_entries& entries)
    {
        if (open_element() != entries.rows() * entries.columns())
            refuse("it is damaged: the matrix's size and its values disagree");
        for (int64_t c = 0; c < entries.columns(); c++)
            for (int64_t r = 0; r < entries.rows(); r++)
                entries.set(r, c, d_bytes.number(d_type));
    }

    void read_sparse(matrix_entries& entries)
    {
        const auto rows = whole_numbers(max_code_edges);
        const auto starts = whole_numbers(max_code_length + 1);
        int64_t left = open_element();
        // MATLAB marks logical values as doubles, but stores a byte for each.
        if ((d_flags & logical_flag) != 0 && !starts.empty() && left < starts.back())
            std::tie(d_type, left) = std::pair(number_type{ 'u', 1 }, d_element_bytes);
        set_by_columns(entries, starts, rows, [&] {
            if (left-- == 0)
                refuse("it is damaged: the sparse matrix lacks values");
            return d_bytes.number(d_type);
        });
        check_entry_count(left);
        for (; left > 0; left--)
            d_bytes.number(d_type); // room that MATLAB kept for more
    }

    binary_stream d_bytes;
    number_type d_word;
    number_type d_type;
    int64_t d_element_bytes = 0;
    size_t d_padding = 0;
    int64_t d_flags = 0;
    matlab_variable d_variable;
};

} // namespace

std::vector<matlab_variable> level_5_variables(const fs::path& path)
{
    const auto size = static_cast<int64_t>(fs::file_size(path));
    const number_type word{ 'u', 4, stream_of({ path, 126, 2 }).take(2) == "MI" };
    std::vector<matlab_variable> variables;
    size_t count = 0;
    for (int64_t start = 128; start < size; count++) {
        binary_stream tag = stream_of({ path, start, 8 });
        const int64_t type = tag.whole_number(word);
        const extent place{ path,
                            start + 8,
                            tag.whole_number(word),
                            type == compressed_element,
                            word.is_big_endian };
        start = place.start + place.bytes;
        if (start > size || (type != array_element && type != compressed_element))
            refuse("it was damaged or cut short");
        if (count == max_matlab_variables)
            refuse("it holds more than {} variables", count);
        matlab_variable variable = array_reader(place).variable();
        if (!variable.name.empty())
            variables.push_back(std::move(variable));
    }
    return variables;
}

} // namespace gr::multiuser
