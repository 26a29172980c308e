// SPDX-License-Identifier: GPL-3.0-or-later

// Reads dense NumPy arrays, and SciPy's sparse matrices in CSR, CSC or COO form.
//
// An .npy file is one array. An .npz file is a zip archive of them, in which SciPy keeps
// the parts of a sparse matrix.

#include "base/errors.h"
#include "base/text.h"
#include "code/formats/arrays/npy_stream.h"
#include "code/formats/matrix_entries.h"
#include "code/formats/matrix_formats.h"

#include <zip.h>

#include <fstream>
#include <memory>

namespace gr::multiuser {
namespace {

constexpr int64_t max_arrays = 1000;

class npz_archive
{
public:
    explicit npz_archive(const std::filesystem::path& path)
        : d_zip(zip_open(path.c_str(), ZIP_RDONLY, nullptr), zip_discard)
    {
        if (!d_zip)
            refuse("it is a zip archive that was damaged or cut short");
    }

    bool has(const std::string& name) const
    {
        return zip_name_locate(d_zip.get(), (name + ".npy").c_str(), 0) >= 0;
    }

    npy_stream open(const std::string& name) const
    {
        zip_file_t* member = zip_fopen(d_zip.get(), (name + ".npy").c_str(), 0);
        if (!member)
            refuse("its array {}: {}", in_quotes(name), zip_strerror(d_zip.get()));
        return npy_stream([file = std::shared_ptr<zip_file_t>(member, zip_fclose)](
                              char* buffer, size_t size) {
            const zip_int64_t count = zip_fread(file.get(), buffer, size);
            if (count < 0)
                refuse("it is damaged: {}", zip_file_strerror(file.get()));
            return static_cast<size_t>(count);
        });
    }

    std::string chosen_matrix(const std::string& wanted) const
    {
        const int64_t count = zip_get_num_entries(d_zip.get(), 0);
        if (count > max_arrays)
            refuse("it holds {} arrays, and the limit is {}", count, max_arrays);
        std::vector<std::string> matrices;
        std::vector<std::string> closed;
        for (int64_t i = 0; i < count; i++) {
            const char* entry = zip_get_name(d_zip.get(), i, 0);
            const std::filesystem::path file = entry ? entry : "";
            const std::string name = (file.parent_path() / file.stem()).string();
            if (file == "xl/workbook.xml" || file == "content.xml")
                refuse("it is a spreadsheet; save it as CSV");
            if (file.extension() != ".npy")
                continue;
            const npy_stream array = open(name);
            if (array.is_pickled() || array.shape().size() > 2)
                closed.push_back(name);
            else if (array.shape().size() == 2 || name == "H")
                matrices.push_back(name);
        }
        return choose_variable(matrices, closed, wanted);
    }

private:
    std::unique_ptr<zip_t, void (*)(zip_t*)> d_zip;
};

parity_check_matrix read_dense(npy_stream array, const matrix_request& asked)
{
    const auto& shape = array.shape();
    array.type();
    if (shape.size() != 2)
        refuse("a matrix has two axes, not {}", shape.size());
    matrix_entries entries(shape[0], shape[1], true, asked);
    const bool by_column = array.is_column_major();
    for (int64_t outer = 0; outer < shape[by_column ? 1 : 0]; outer++)
        for (int64_t inner = 0; inner < shape[by_column ? 0 : 1]; inner++)
            entries.set(
                by_column ? inner : outer, by_column ? outer : inner, array.next());
    array.expect_end();
    return entries.matrix();
}

//! Line i of a compressed matrix has the entries starts[i] to starts[i + 1] - 1.
void walk_lines(npy_stream& starts,
                int64_t lines,
                int64_t count,
                const std::function<void(int64_t)>& take)
{
    int64_t taken = 0;
    for (int64_t line = -1; line < lines; line++) {
        const int64_t end = starts.next_index();
        if (end < (line + 1 == lines ? count : taken) || end > (line < 0 ? 0 : count))
            refuse("it is damaged: indptr does not fit the entries");
        for (; taken < end; taken++)
            take(line);
    }
}

//! Entry e of the stored ones has the value data[e], and its place in `major` and
//! `minor`.
void read_stored(const npz_archive& archive,
                 const std::string& format,
                 matrix_entries& entries)
{
    const bool is_listed = format == "coo";
    const bool by_column = format == "csc";
    npy_stream values = archive.open("data");
    npy_stream major = archive.open(is_listed ? "row" : "indptr");
    npy_stream minor = archive.open(is_listed ? "col" : "indices");
    const int64_t count = values.shape().size() == 1 ? values.shape()[0] : -1;
    check_entry_count(count);

    const auto take = [&](int64_t line) {
        const int64_t other = minor.next_index();
        entries.set(by_column ? other : line, by_column ? line : other, values.next());
    };
    if (is_listed)
        for (int64_t e = 0; e < count; e++)
            take(major.next_index());
    else
        walk_lines(major, by_column ? entries.columns() : entries.rows(), count, take);
    for (npy_stream* part : { &values, &major, &minor })
        part->expect_end();
}

parity_check_matrix read_sparse(const npz_archive& archive, const matrix_request& asked)
{
    npy_stream name = archive.open("format");
    const std::string format = name.text();
    name.expect_end();
    if (format != "csr" && format != "csc" && format != "coo")
        refuse("SciPy's format {} is not read; save the matrix's .tocsr()",
               in_quotes(format));
    npy_stream shape = archive.open("shape");
    const int64_t rows = shape.next_index();
    matrix_entries entries(rows, shape.next_index(), false, asked);
    shape.expect_end();
    read_stored(archive, format, entries);
    return entries.matrix();
}

} // namespace

parity_check_matrix read_npy(const std::filesystem::path& path,
                             const matrix_request& asked)
{
    std::ifstream file(path, std::ios::binary);
    return read_dense(
        npy_stream([&](char* buffer, size_t size) {
            return file.read(buffer, static_cast<std::streamsize>(size)).gcount();
        }),
        asked);
}

parity_check_matrix read_npz(const std::filesystem::path& path,
                             const matrix_request& asked)
{
    const npz_archive archive(path);
    if (asked.variable.empty() && archive.has("format") && archive.has("shape"))
        return read_sparse(archive, asked);
    return read_dense(archive.open(archive.chosen_matrix(asked.variable)), asked);
}

} // namespace gr::multiuser
