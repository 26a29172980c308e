// SPDX-License-Identifier: GPL-3.0-or-later

// MATLAB's .mat files of versions 4 to 7.3, through matio.

#include "base/errors.h"
#include "base/text.h"
#include "code/matrix_entries.h"
#include "code/matrix_formats.h"

#include <matio.h>

#include <memory>
#include <mutex>

namespace gr::multiuser {
namespace {

using mat_variable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

//! matio may report damage only in its log, and carry on.
std::string complaint;

void note_complaint(int level, char* message)
{
    if (level <= MATIO_LOG_LEVEL_WARNING && complaint.empty())
        complaint = message;
}

void check_sound(bool seems_sound)
{
    if (!seems_sound || !complaint.empty())
        refuse("it is a MATLAB file that was damaged or cut short{}",
               complaint.empty() ? "" : ": " + in_quotes(complaint));
}

template <typename Value>
double item(const void* values, size_t index)
{
    return static_cast<double>(static_cast<const Value*>(values)[index]);
}

auto item_reader(matio_types type) -> double (*)(const void*, size_t)
{
    switch (type) {
    case MAT_T_DOUBLE:
        return item<double>;
    case MAT_T_SINGLE:
        return item<float>;
    case MAT_T_INT8:
        return item<int8_t>;
    case MAT_T_UINT8:
        return item<uint8_t>;
    case MAT_T_INT16:
        return item<int16_t>;
    case MAT_T_UINT16:
        return item<uint16_t>;
    case MAT_T_INT32:
        return item<int32_t>;
    case MAT_T_UINT32:
        return item<uint32_t>;
    case MAT_T_INT64:
        return item<int64_t>;
    case MAT_T_UINT64:
        return item<uint64_t>;
    default:
        refuse("the matrix does not hold numbers");
    }
}

//! To MATLAB, scalars and vectors are matrices too. They count only if nothing else does.
std::vector<std::string> matrices_in(mat_t* file)
{
    std::vector<std::string> matrices;
    std::vector<std::string> vectors;
    while (const mat_variable found{ Mat_VarReadNextInfo(file), Mat_VarFree }) {
        if (found->name && *found->name != 0 && found->dims && found->rank == 2 &&
            found->class_type >= MAT_C_SPARSE && found->class_type <= MAT_C_UINT64)
            (found->dims[0] > 1 && found->dims[1] > 1 ? matrices : vectors)
                .emplace_back(found->name);
    }
    return matrices.empty() ? vectors : matrices;
}

void read_dense(const matvar_t& variable, matrix_entries& entries)
{
    const auto value_at = item_reader(variable.data_type);
    const auto count = static_cast<size_t>(entries.rows() * entries.columns());
    check_sound(variable.nbytes >= count * Mat_SizeOf(variable.data_type));
    size_t index = 0;
    for (int64_t c = 0; c < entries.columns(); c++)
        for (int64_t r = 0; r < entries.rows(); r++)
            entries.set(r, c, value_at(variable.data, index++));
}

//! Column c has the entries jc[c] to jc[c + 1] - 1, whose rows are in ir.
void read_sparse(const matvar_t& variable, matrix_entries& entries)
{
    const auto value_at = item_reader(variable.data_type);
    const auto& stored = *static_cast<const mat_sparse_t*>(variable.data);
    check_sound(stored.njc == entries.columns() + 1 && stored.jc && stored.ir &&
                stored.data);
    for (int64_t c = 0; c < entries.columns(); c++) {
        const size_t end = stored.jc[c + 1];
        check_sound(stored.jc[c] <= end && end <= std::min(stored.nir, stored.ndata));
        for (size_t e = stored.jc[c]; e < end; e++)
            entries.set(stored.ir[e], c, value_at(stored.data, e));
    }
}

} // namespace

parity_check_matrix read_matlab(const std::filesystem::path& path,
                                const std::string& variable)
{
    static std::mutex one_at_a_time; // for matio's log, and for HDF5 below it
    const std::lock_guard lock(one_at_a_time);
    complaint.clear();
    Mat_LogInitFunc("gr-multiuser", note_complaint);
    const std::unique_ptr<mat_t, int (*)(mat_t*)> file(
        Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
    check_sound(file != nullptr);

    const std::vector<std::string> matrices = matrices_in(file.get());
    check_sound(!matrices.empty() || complaint.empty());
    const std::string name = choose_variable(matrices, variable);

    const mat_variable header(Mat_VarReadInfo(file.get(), name.c_str()), Mat_VarFree);
    complaint.clear(); // other variables may be of kinds that matio does not know
    check_sound(header && header->rank == 2 && header->dims);
    if (header->isComplex != 0)
        refuse("{} holds complex numbers", in_quotes(name));
    const bool is_sparse = header->class_type == MAT_C_SPARSE;
    if (is_sparse && Mat_GetVersion(file.get()) == MAT_FT_MAT4) // matio misreads SciPy's
        refuse("a sparse matrix needs a later MATLAB format than 4; save it with -v7");
    matrix_entries entries(static_cast<int64_t>(header->dims[0]),
                           static_cast<int64_t>(header->dims[1]),
                           !is_sparse);
    check_sound(Mat_VarReadDataAll(file.get(), header.get()) == 0 && header->data);
    (is_sparse ? read_sparse : read_dense)(*header, entries);
    return entries.matrix();
}

} // namespace gr::multiuser
