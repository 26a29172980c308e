// SPDX-License-Identifier: GPL-3.0-or-later

// What libmatio does not tell about a variable. A MATLAB 7.3 file is an HDF5 file, in
// which a dense matrix is a dataset, and a sparse one a group of the datasets jc, ir and
// data.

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

void check_dataset(hid_t dataset)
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

} // namespace

std::map<std::string, bool> hdf5_variables(const std::filesystem::path& path)
{
    const handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
    std::map<std::string, bool> variables;
    const auto note =
        [](hid_t /*file*/, const char* name, const H5L_info_t* /*link*/, void* all) {
            if (name[0] != '#') // as MATLAB's own groups start
                (*static_cast<decltype(variables)*>(all))[name] = false;
            return 0;
        };
    checked(H5Literate(file, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, note, &variables));
    for (auto& [name, holds_numbers] : variables) {
        const handle object = member_of(file, name.c_str());
        if (H5Iget_type(object) != H5I_DATASET ||
            H5Aexists(object, "MATLAB_object_decode") > 0)
            continue;
        const H5T_class_t kind = H5Tget_class(handle(H5Dget_type(object)));
        holds_numbers = kind == H5T_INTEGER || kind == H5T_FLOAT;
    }
    return variables;
}

void check_stored_here(const std::filesystem::path& path, const std::string& variable)
{
    const handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
    const handle object = member_of(file, variable.c_str());
    if (H5Iget_type(object) == H5I_DATASET)
        return check_dataset(object);
    for (const char* part : { "jc", "ir", "data" })
        check_dataset(member_of(object, part));
}

} // namespace gr::multiuser
