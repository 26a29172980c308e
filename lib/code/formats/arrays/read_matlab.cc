// SPDX-License-Identifier: GPL-3.0-or-later

// The helper program that reads MATLAB files with libmatio, and answers in Matrix Market
// form. An argument is empty if the user has not said it.
//
//     read_matlab FILE VARIABLE TRANSPOSED LIFTING SET GENERATOR LAYOUT

#include "base/isolation.h"
#include "code/formats/arrays/matlab_variables.h"
#include "code/formats/matrix_formats.h"

#include <boost/endian/conversion.hpp>
#include <matio.h>
#include <sys/resource.h>
#include <zlib.h>

#include <algorithm>
#include <fstream>
#include <utility>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

//! libmatio goes on after some faults, and only logs them.
bool has_complained = false;

void require(bool is_sound)
{
    if (!is_sound || has_complained)
        refuse("it is a MATLAB file that was damaged or cut short, or has too many ones: "
               "the limit is {}",
               max_code_edges);
}

//! libmatio allocates whatever a header claims.
void limit_memory([[maybe_unused]] size_t bytes)
{
#ifndef __SANITIZE_ADDRESS__ // which reserves terabytes
    const rlimit limit{ bytes, bytes };
    setrlimit(RLIMIT_DATA, &limit);
#endif
}

//! Whether so many bytes are a whole zlib stream with the right checksum.
bool inflates(std::istream& file, uint32_t size)
{
    std::vector<unsigned char> input(1 << 16);
    std::vector<unsigned char> output(1 << 16);
    z_stream stream{};
    int status = inflateInit(&stream);
    while (status == Z_OK) {
        if (stream.avail_in == 0) {
            file.read(reinterpret_cast<char*>(input.data()),
                      std::min<uint32_t>(size, input.size()));
            stream.next_in = input.data();
            size -= stream.avail_in = file.gcount();
        }
        stream.next_out = output.data();
        stream.avail_out = output.size();
        status = inflate(&stream, Z_NO_FLUSH);
    }
    inflateEnd(&stream);
    return status == Z_STREAM_END;
}

//! libmatio verifies no checksum, and does not notice a cut within a variable that it
//! skips, so another matrix might stand in for H. Each variable starts with its type and
//! size.
void check_level_5(const fs::path& path, bool verifies_checksums)
{
    constexpr uint32_t compressed_type = 15;
    std::ifstream file(path, std::ios::binary);
    const auto load = file.seekg(126).get() == 'M' ? boost::endian::load_big_u32
                                                   : boost::endian::load_little_u32;
    uint64_t end = 128;
    for (std::array<unsigned char, 8> tag{};
         file.seekg(static_cast<std::streamoff>(end))
             .read(reinterpret_cast<char*>(tag.data()), tag.size());) {
        end += tag.size() + load(&tag[4]);
        require(!verifies_checksums || load(tag.data()) != compressed_type ||
                inflates(file, load(&tag[4])));
    }
    require(end == fs::file_size(path));
}

template <typename Number>
double value_as(const void* values, size_t index)
{
    return static_cast<double>(static_cast<const Number*>(values)[index]);
}

auto value_reader(matio_types type)
{
    const std::map<matio_types, double (*)(const void*, size_t)> readers{
        { MAT_T_DOUBLE, value_as<double> }, { MAT_T_SINGLE, value_as<float> },
        { MAT_T_INT8, value_as<int8_t> },   { MAT_T_UINT8, value_as<uint8_t> },
        { MAT_T_INT16, value_as<int16_t> }, { MAT_T_UINT16, value_as<uint16_t> },
        { MAT_T_INT32, value_as<int32_t> }, { MAT_T_UINT32, value_as<uint32_t> },
        { MAT_T_INT64, value_as<int64_t> }, { MAT_T_UINT64, value_as<uint64_t> },
    };
    require(readers.count(type) == 1);
    return readers.at(type);
}

void read_values(mat_t* file, matvar_t& variable, matrix_entries& entries)
{
    if (variable.isComplex != 0)
        refuse("the matrix holds complex numbers");
    const bool is_sparse = variable.class_type == MAT_C_SPARSE;
    if (is_sparse) // a row and a value for each entry, in the file's form and in ours
        limit_memory(max_code_edges * 48);
    require(Mat_VarReadDataAll(file, &variable) == 0 && variable.data != nullptr);
    const auto value = value_reader(variable.data_type);
    const auto rows = static_cast<size_t>(entries.rows());
    const auto columns = static_cast<size_t>(entries.columns());
    if (!is_sparse) {
        require(variable.nbytes == rows * columns * Mat_SizeOf(variable.data_type));
        for (size_t i = 0; i < rows * columns; i++)
            entries.set(static_cast<int64_t>(i % rows),
                        static_cast<int64_t>(i / rows),
                        value(variable.data, i));
        return;
    }
    // Column c has the entries jc[c] to jc[c + 1] - 1, whose rows are in ir.
    const auto& sparse = *static_cast<const mat_sparse_t*>(variable.data);
    require(sparse.njc == columns + 1 && sparse.jc[0] == 0 &&
            std::is_sorted(sparse.jc, sparse.jc + sparse.njc) &&
            sparse.jc[columns] <= std::min(sparse.nir, sparse.ndata));
    check_entry_count(sparse.jc[columns]);
    for (size_t c = 0; c < columns; c++)
        for (size_t e = sparse.jc[c]; e < sparse.jc[c + 1]; e++)
            entries.set(sparse.ir[e], static_cast<int64_t>(c), value(sparse.data, e));
}

matlab_variable described(const std::string& name,
                          const fs::path& path,
                          const std::shared_ptr<mat_t>& file,
                          const std::shared_ptr<matvar_t>& one)
{
    if (one->class_type < MAT_C_SPARSE || one->class_type > MAT_C_UINT64 ||
        one->rank != 2)
        return { name };
    const auto read = [=](matrix_entries& entries) {
        const mat_ft version = Mat_GetVersion(file.get());
        if (version == MAT_FT_MAT73)
            check_stored_here(path, name);
        read_values(file.get(), *one, entries);
        if (version == MAT_FT_MAT5) // last, since too large a matrix would take long
            check_level_5(path, true);
    };
    return { name,
             static_cast<int64_t>(one->dims[0]),
             static_cast<int64_t>(one->dims[1]),
             one->class_type == MAT_C_SPARSE,
             read };
}

std::vector<matlab_variable> variables_in(const fs::path& path)
{
    Mat_LogInitFunc("", [](int /*level*/, auto* /*message*/) { has_complained = true; });
    const std::shared_ptr<mat_t> file(Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
    require(file != nullptr);
    if (Mat_GetVersion(file.get()) == MAT_FT_MAT5)
        check_level_5(path, false);
    const bool is_hdf5 = Mat_GetVersion(file.get()) == MAT_FT_MAT73;
    auto unlisted = is_hdf5 ? hdf5_variables(path) : std::map<std::string, bool>();
    std::vector<matlab_variable> variables;
    while (const std::shared_ptr<matvar_t> one{ Mat_VarReadNextInfo(file.get()),
                                                Mat_VarFree }) {
        if (variables.size() == max_matlab_variables)
            refuse("it holds more than {} variables", max_matlab_variables);
        const std::string name = one->name ? one->name : "?";
        const auto member = unlisted.extract(name);
        if (one->class_type == MAT_C_CHAR || name.empty()) // text, or MATLAB's own data
            continue;
        // libmatio does not know the classes as Python's hdf5storage writes them.
        if (member && member.mapped() && one->class_type == MAT_C_EMPTY)
            one->class_type = MAT_C_DOUBLE;
        if (is_hdf5 && one->data_type == MAT_T_UNKNOWN)
            one->data_type = MAT_T_DOUBLE;
        variables.push_back(described(name, path, file, one));
    }
    // libmatio stops at a variable that it cannot list, and the true H may be among the
    // rest.
    for (const auto& member : unlisted)
        variables.push_back({ member.first });
    if (std::exchange(has_complained, false) && !is_hdf5) {
        require(!variables.empty());
        variables.push_back({ "?" });
    }
    return variables;
}

template <typename Value>
std::optional<Value> choice_in(const std::string& word)
{
    return word.empty() ? std::nullopt
                        : std::optional(static_cast<Value>(std::stoul(word)));
}

} // namespace
} // namespace gr::multiuser

int main(int count, char** words)
{
    using namespace gr::multiuser;
    std::error_code error;
    const size_t bytes = count == 8 ? std::filesystem::file_size(words[1], error) : 0;
    if (count != 8 || error)
        return 2;
    // Zeros compress a thousandfold, and a byte of the file may become a double.
    constexpr size_t least_bytes_per_second = 20'000;
    constexpr size_t most_expansion = 9000;
    limit_memory((size_t{ 128 } << 20) + most_expansion * bytes);
    return answer_as_helper(
        [&] {
            const matrix_request asked{ { choice_in<size_t>(words[4]),
                                          choice_in<size_t>(words[5]),
                                          choice_in<bool>(words[6]),
                                          choice_in<table_layout>(words[7]) },
                                        choice_in<bool>(words[3]),
                                        words[2] };
            return format_matrix_market(read_chosen(variables_in(words[1]), asked));
        },
        2 + bytes / least_bytes_per_second);
}
