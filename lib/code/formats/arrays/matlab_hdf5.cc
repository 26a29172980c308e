// SPDX-License-Identifier: GPL-3.0-or-later

// Reads the variables of MATLAB 7.3 files, which are HDF5 files, with the HDF5 library.
//
// A dense matrix is a dataset with its axes the other way round. A sparse one is a group
// of the datasets jc, ir and data, whose attribute MATLAB_sparse is the number of rows.

#include "base/errors.h"
#include "code/formats/arrays/matlab_variables.h"

#include <hdf5.h>

#include <array>
#include <memory>

namespace gr::multiuser {
namespace {

void require(bool is_sound)
{
    if (!is_sound)
        refuse("it is a MATLAB 7.3 file that was damaged or cut short");
}

template <typename Result>
Result checked(Result result)
{
    require(result >= 0);
    return result;
}

//! Owns any of HDF5's identifiers.
class handle
{
public:
    explicit handle(hid_t id)
        : d_id(new hid_t(checked(id)), [](const hid_t* own) {
              H5Idec_ref(*own);
              delete own;
          })
    {
    }
    operator hid_t() const { return *d_id; }

private:
    std::shared_ptr<hid_t> d_id;
};

//! The value of an integer attribute, or 0 if there is no such attribute.
int64_t attribute_of(hid_t object, const char* name)
{
    int64_t value = 0;
    if (checked(H5Aexists(object, name)) == 0)
        return value;
    const handle attribute(H5Aopen(object, name, H5P_DEFAULT));
    require(H5Sget_simple_extent_npoints(handle(H5Aget_space(attribute))) == 1);
    checked(H5Aread(attribute, H5T_NATIVE_INT64, &value));
    return value;
}

//! Opens a member of a group. Soft and external links are refused.
handle member_of(hid_t group, const char* name)
{
    H5L_info_t link{};
    checked(H5Lget_info(group, name, &link, H5P_DEFAULT));
    require(link.type == H5L_TYPE_HARD);
    return handle(H5Oopen(group, name, H5P_DEFAULT));
}

hsize_t chunks_needed(hid_t space, hid_t properties)
{
    std::array<hsize_t, H5S_MAX_RANK> size{};
    std::array<hsize_t, H5S_MAX_RANK> largest{};
    std::array<hsize_t, H5S_MAX_RANK> chunk{};
    const int axes =
        checked(H5Sget_simple_extent_dims(space, size.data(), largest.data()));
    checked(H5Pget_chunk(properties, axes, chunk.data()));
    hsize_t needed = 1;
    for (int axis = 0; axis < axes; axis++) {
        // HDF5 checks this when it writes, but would read past the chunk's end.
        require(chunk[axis] > 0 && std::max(chunk[axis], size[axis]) <= largest[axis]);
        needed *= (size[axis] - 1) / chunk[axis] + 1;
    }
    return needed;
}

//! Refuses a dataset that is not wholly in this file. HDF5 would fill in what is missing,
//! however much, or fetch it from other files.
void check_stored_here(hid_t dataset)
{
    constexpr hsize_t max_chunks = 1 << 15;
    const handle space(H5Dget_space(dataset));
    const handle properties(H5Dget_create_plist(dataset));
    const H5D_layout_t layout = H5Pget_layout(properties);
    const hsize_t values = checked(H5Sget_simple_extent_npoints(space));
    const size_t bytes = H5Tget_size(handle(H5Dget_type(dataset)));
    require(bytes == 1 || bytes == 2 || bytes == 4 || bytes == 8);
    bool is_whole = layout != H5D_VIRTUAL && H5Pget_external_count(properties) == 0;
    if (layout == H5D_CHUNKED) {
        const hsize_t needed = chunks_needed(space, properties);
        if (needed > max_chunks)
            refuse(
                "its matrix claims {} chunks, and the limit is {}", needed, max_chunks);
        hsize_t stored = 0;
        checked(H5Dget_num_chunks(dataset, space, &stored));
        is_whole = is_whole && stored == needed;
    }
    if (layout != H5D_CHUNKED || H5Pget_nfilters(properties) == 0)
        is_whole = is_whole && H5Dget_storage_size(dataset) >= values * bytes;
    if (!is_whole)
        refuse("parts of its matrix are not in the file; save it with -v7");
}

int64_t length_of(hid_t group, const char* name)
{
    const handle dataset = member_of(group, name);
    return checked(H5Sget_simple_extent_npoints(handle(H5Dget_space(dataset))));
}

template <typename Value>
std::vector<Value> values_of(hid_t group, const char* name, hid_t type)
{
    const int64_t length = length_of(group, name);
    check_entry_count(length);
    const handle dataset = member_of(group, name);
    check_stored_here(dataset);
    std::vector<Value> values(length);
    checked(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    return values;
}

void read_sparse(hid_t group, matrix_entries& entries)
{
    const auto rows = values_of<int64_t>(group, "ir", H5T_NATIVE_INT64);
    const auto values = values_of<double>(group, "data", H5T_NATIVE_DOUBLE);
    require(values.size() == rows.size());
    auto next = values.begin();
    set_by_columns(entries, values_of<int64_t>(group, "jc", H5T_NATIVE_INT64), rows, [&] {
        return *next++;
    });
}

void read_dense(hid_t dataset, matrix_entries& entries)
{
    check_stored_here(dataset);
    const auto rows = static_cast<hsize_t>(entries.rows());
    const auto columns = static_cast<hsize_t>(entries.columns());
    const hsize_t step = 4 * max_code_length / rows; // 64 MB at a time
    const handle stored(H5Dget_space(dataset));
    for (std::array<hsize_t, 2> first{}; first[0] < columns; first[0] += step) {
        const std::array<hsize_t, 2> size{ std::min(step, columns - first[0]), rows };
        std::vector<double> values(size[0] * rows);
        checked(H5Sselect_hyperslab(
            stored, H5S_SELECT_SET, first.data(), nullptr, size.data(), nullptr));
        const handle wanted(H5Screate_simple(2, size.data(), nullptr));
        checked(H5Dread(
            dataset, H5T_NATIVE_DOUBLE, wanted, stored, H5P_DEFAULT, values.data()));
        for (size_t i = 0; i < values.size(); i++)
            entries.set(static_cast<int64_t>(i % rows),
                        static_cast<int64_t>(first[0] + i / rows),
                        values[i]);
    }
}

//! Describes one variable. Text, empty arrays and MATLAB's internal groups get an empty
//! name, so that they are skipped.
matlab_variable variable_in(const handle& file, const std::string& name)
{
    const handle object = member_of(file, name.c_str());
    if (name.rfind('#', 0) == 0 || attribute_of(object, "MATLAB_int_decode") == 2 ||
        attribute_of(object, "MATLAB_empty") != 0)
        return {};
    if (const int64_t rows = attribute_of(object, "MATLAB_sparse"))
        return { name,
                 rows,
                 length_of(object, "jc") - 1,
                 true,
                 [file, object](matrix_entries& entries) {
                     read_sparse(object, entries);
                 } };
    if (H5Iget_type(object) != H5I_DATASET ||
        checked(H5Aexists(object, "MATLAB_object_decode")) > 0)
        return { name };
    const handle space(H5Dget_space(object));
    const H5T_class_t kind = H5Tget_class(handle(H5Dget_type(object)));
    if ((kind != H5T_INTEGER && kind != H5T_FLOAT) ||
        H5Sget_simple_extent_ndims(space) != 2)
        return { name };
    std::array<hsize_t, 2> size{};
    H5Sget_simple_extent_dims(space, size.data(), nullptr);
    return { name,
             static_cast<int64_t>(size[1]),
             static_cast<int64_t>(size[0]),
             false,
             [file, object](matrix_entries& entries) { read_dense(object, entries); } };
}

} // namespace

std::vector<matlab_variable> hdf5_variables(const std::filesystem::path& path)
{
    const handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
    H5G_info_t root{};
    checked(H5Gget_info(file, &root));
    if (root.nlinks > max_matlab_variables)
        refuse("it holds more than {} variables", max_matlab_variables);
    std::vector<matlab_variable> variables;
    for (hsize_t i = 0; i < root.nlinks; i++) {
        std::array<char, 256> name{};
        checked(H5Lget_name_by_idx(file,
                                   ".",
                                   H5_INDEX_NAME,
                                   H5_ITER_INC,
                                   i,
                                   name.data(),
                                   name.size(),
                                   H5P_DEFAULT));
        if (matlab_variable variable = variable_in(file, name.data());
            !variable.name.empty())
            variables.push_back(std::move(variable));
    }
    return variables;
}

} // namespace gr::multiuser
