// SPDX-License-Identifier: GPL-3.0-or-later

// The members of ldpc_code that fit it to a frame: shortening, puncturing, repetition and
// the order of the bits. The matrix keeps all its columns, and so its circulants.

#include <gnuradio/multiuser/ldpc_code.h>

#include "base/errors.h"
#include "code/matrix/systematic_encoder.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

constexpr uint32_t no_column = UINT32_MAX;

//! The `columns` that are not among the sorted `removed` ones.
index_list without(index_list columns, const index_list& removed)
{
    const auto is_removed = [&](uint32_t c) {
        return std::binary_search(removed.begin(), removed.end(), c);
    };
    columns.erase(std::remove_if(columns.begin(), columns.end(), is_removed),
                  columns.end());
    return columns;
}

index_list sorted(index_list columns)
{
    std::sort(columns.begin(), columns.end());
    return columns;
}

void check_block_code(const ldpc_code& code, const index_list& columns)
{
    if (code.coupling())
        refuse("a coupled code sends all its columns, each once");
    for (const uint32_t c : columns)
        if (c >= code.n())
            refuse("column {} does not exist: the columns are 0-{}", c, code.n() - 1);
}

} // namespace

ldpc_code ldpc_code::shortened(const index_list& columns) const
{
    check_block_code(*this, columns);
    ldpc_code code = *this;
    index_list& zeros = code.d_shortened;
    zeros.insert(zeros.end(), columns.begin(), columns.end());
    std::sort(zeros.begin(), zeros.end());
    zeros.erase(std::unique(zeros.begin(), zeros.end()), zeros.end());
    const size_t dimension = k() + d_shortened.size();
    if (zeros.size() >= dimension)
        refuse("shortening {} columns leaves none of the {} information bits",
               zeros.size(),
               dimension);

    index_list information = without(information_columns(), zeros);
    if (information.size() + zeros.size() > dimension) {
        // Some were parity columns, so other columns must take over their role.
        index_list preferred = zeros;
        preferred.insert(preferred.end(), information.begin(), information.end());
        code.d_encoder = std::make_shared<systematic_encoder>(matrix(), preferred);
        const index_list& free = code.d_encoder->information_columns();
        if (const index_list bound = without(zeros, free); !bound.empty())
            refuse("column {} cannot be shortened: the checks fix it once the other "
                   "shortened columns are 0",
                   bound.front());
        information = without(free, zeros);
    }
    index_list transmitted = without(transmitted_columns(), zeros);
    if (transmitted.empty())
        refuse("every column is shortened or punctured, so nothing would be sent");
    parity_check_matrix checks = matrix();
    checks.set_punctured(without(checks.punctured(), zeros));
    code.set_lists(std::move(checks), std::move(information), std::move(transmitted));
    return code;
}

ldpc_code ldpc_code::sending(index_list columns) const
{
    check_block_code(*this, columns);
    if (columns.empty() || columns.size() > max_code_length)
        refuse("a code sends 1 to {} bits, not {}", max_code_length, columns.size());
    if (without(columns, d_shortened).size() != columns.size())
        refuse("a shortened column cannot be sent");
    parity_check_matrix checks = matrix();
    checks.set_punctured(
        without(without(indices_from(0, n()), d_shortened), sorted(columns)));
    ldpc_code code = *this;
    code.set_lists(std::move(checks), information_columns(), std::move(columns));
    return code;
}

ldpc_code ldpc_code::mother() const
{
    return coupling() ? *this : sending(without(indices_from(0, n()), d_shortened));
}

void ldpc_code::add_llrs(const float* llrs, float* sums) const
{
    for (const uint32_t c : transmitted_columns()) {
        const auto before = std::lower_bound(d_shortened.begin(), d_shortened.end(), c);
        sums[c - (before - d_shortened.begin())] += *llrs++;
    }
}

ldpc_code ldpc_code::as_plain() const
{
    if (is_plain())
        return *this;
    // The sent bits come first, in their order, and then the punctured ones.
    index_list renamed(n(), no_column);
    std::vector<index_list> repetitions;
    uint32_t columns = 0;
    for (const uint32_t c : transmitted_columns()) {
        if (renamed[c] == no_column)
            renamed[c] = columns;
        else
            repetitions.push_back({ renamed[c], columns });
        columns++;
    }
    index_list punctured;
    for (const uint32_t c : matrix().punctured())
        punctured.push_back(renamed[c] = columns++);

    const auto rename = [&](const index_list& old) {
        index_list kept;
        for (const uint32_t c : old)
            if (renamed[c] != no_column)
                kept.push_back(renamed[c]);
        return kept;
    };
    std::vector<index_list> rows;
    for (size_t r = 0; r < matrix().rows(); r++)
        rows.push_back(rename(matrix().row(r)));
    rows.insert(rows.end(), repetitions.begin(), repetitions.end());
    parity_check_matrix checks(columns, std::move(rows));
    checks.set_punctured(punctured);
    return ldpc_code(std::move(checks), rename(information_columns()));
}

} // namespace gr::multiuser
