// SPDX-License-Identifier: GPL-3.0-or-later

// From a generator matrix to a code. Gaussian elimination brings G into the form [I P],
// up to the order of its columns, and then H = [P^T I].

#include <gnuradio/multiuser/ldpc_code.h>

#include "base/errors.h"
#include "code/matrix/dense_matrix.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

constexpr size_t max_generator_entries = size_t{ 1 } << 25;

//! For each row, a column that has its only one there; or nothing if some row has none.
//! An identity matrix at either end is preferred.
index_list identity_columns(const parity_check_matrix& generator)
{
    const size_t k = generator.rows();
    index_list columns(k);
    const auto is_unit = [&](uint32_t c) { return generator.column(c).size() == 1; };
    for (const size_t first : { size_t{ 0 }, generator.columns() - k }) {
        uint32_t r = 0;
        for (; r < k && generator.column(first + r) == index_list{ r }; r++)
            columns[r] = first + r;
        if (r == k)
            return columns;
    }
    for (size_t r = 0; r < k; r++) {
        const index_list& ones = generator.row(r);
        const auto unit = std::find_if(ones.begin(), ones.end(), is_unit);
        if (unit == ones.end())
            return {};
        columns[r] = *unit;
    }
    return columns;
}

//! The reduced row echelon form.
parity_check_matrix reduced(const parity_check_matrix& generator)
{
    const auto lock = lock_dense_matrices();
    const dense_matrix bits = zero_matrix(generator.rows(), generator.columns());
    for (rci_t r = 0; r < bits->nrows; r++)
        for (const uint32_t c : generator.row(r))
            mzd_write_bit(bits.get(), r, static_cast<rci_t>(c), 1);
    if (const rci_t rank = mzd_echelonize_m4ri(bits.get(), 1, 0); rank < bits->nrows)
        refuse("a generator matrix has independent rows, but its {} rows have rank {}",
               bits->nrows,
               rank);
    std::vector<index_list> rows(generator.rows());
    for (rci_t r = 0; r < bits->nrows; r++)
        for (rci_t c = 0; c < bits->ncols; c++)
            if (mzd_read_bit(bits.get(), r, c) != 0)
                rows[r].push_back(c);
    return { generator.columns(), std::move(rows) };
}

} // namespace

ldpc_code ldpc_code::from_generator(const parity_check_matrix& generator)
{
    const size_t k = generator.rows();
    const size_t n = generator.columns();
    if (k >= n)
        refuse("a generator matrix has fewer rows than columns, not {} x {}", k, n);
    const index_list information = identity_columns(generator);
    if (information.empty()) {
        if (k * n > max_generator_entries)
            refuse("{} x {} is too large for a generator matrix that holds no identity "
                   "matrix",
                   k,
                   n);
        warn("the generator matrix is not systematic, so the encoder gives the same "
             "codewords for other information bits");
        parity_check_matrix systematic = reduced(generator);
        systematic.set_punctured(generator.punctured());
        return from_generator(systematic);
    }

    std::vector<bool> is_information(n);
    for (const uint32_t c : information)
        is_information[c] = true;
    std::vector<index_list> checks;
    for (uint32_t c = 0; c < n; c++) {
        if (is_information[c])
            continue;
        index_list& check = checks.emplace_back(1, c);
        for (const uint32_t r : generator.column(c))
            check.push_back(information[r]);
    }
    parity_check_matrix matrix(n, std::move(checks));
    matrix.set_punctured(generator.punctured());
    if (constexpr size_t most_sparse_degree = 20;
        matrix.edges() > most_sparse_degree * matrix.rows())
        warn("the checks that follow from the generator matrix have {} ones each, and "
             "decode far worse than sparse ones; give H if you have it",
             matrix.edges() / matrix.rows());
    return ldpc_code(std::move(matrix), information);
}

} // namespace gr::multiuser
