// SPDX-License-Identifier: GPL-3.0-or-later

// Implements systematic_encoder. The dense system for the gap bits is solved once, with
// the M4RI library.

#include "code/matrix/systematic_encoder.h"

#include "base/errors.h"
#include "code/matrix/dense_matrix.h"

#include <algorithm>
#include <bitset>

namespace gr::multiuser {
namespace {

constexpr size_t word_bits = 64;
constexpr size_t spare_columns = 1024;
constexpr size_t max_dense_bytes = size_t{ 1 } << 29;

size_t words_for(size_t bits) { return (bits + word_bits - 1) / word_bits; }

//! Row i says which left-over checks fail if free column i alone is one.
dense_matrix influence_on_leftovers(const parity_check_matrix& matrix,
                                    const triangulation& order,
                                    const index_list& free_columns)
{
    const size_t leftovers = order.leftover_rows.size();
    const size_t bytes = leftovers * std::max(free_columns.size(), leftovers) / 8;
    if (bytes > max_dense_bytes)
        refuse(
            "encoding this matrix needs a dense system of {} MB, and the limit is {} MB; "
            "use a shorter code or more nodes of degree 2",
            bytes >> 20,
            max_dense_bytes >> 20);
    dense_matrix influence = zero_matrix(free_columns.size(), leftovers);
    // 64 checks at a time, solved columns are replaced by their sums, last step first.
    for (size_t first = 0; first < leftovers; first += word_bits) {
        std::vector<uint64_t> checks_of(matrix.columns());
        for (size_t i = first; i < std::min(first + word_bits, leftovers); i++)
            for (const uint32_t c : matrix.row(order.leftover_rows[i]))
                checks_of[c] |= uint64_t{ 1 } << (i - first);
        for (auto step = order.steps.rbegin(); step != order.steps.rend(); ++step)
            if (const uint64_t checks = checks_of[step->column])
                for (const uint32_t c : matrix.row(step->row))
                    checks_of[c] ^= checks;
        for (rci_t i = 0; i < influence->nrows; i++)
            mzd_row(influence.get(), i)[first / word_bits] = checks_of[free_columns[i]];
    }
    return influence;
}

//! The indices of the earliest rows that span all the others.
std::vector<rci_t> independent_rows(const dense_matrix& matrix)
{
    const dense_matrix echelon(mzd_transpose(nullptr, matrix.get()), mzd_free);
    const rci_t rank = mzd_echelonize_m4ri(echelon.get(), 0, 0);
    std::vector<rci_t> pivots;
    for (rci_t row = 0, column = 0; row < rank; column++) {
        if (mzd_read_bit(echelon.get(), row, column) != 0) {
            pivots.push_back(column);
            row++;
        }
    }
    return pivots;
}

//! With the chosen rows as the columns of A, the packed rows of a T with T A = I.
std::vector<uint64_t> left_inverse(const dense_matrix& matrix,
                                   const std::vector<rci_t>& chosen)
{
    const rci_t checks = matrix->ncols;
    const size_t first_word = words_for(chosen.size());
    const auto identity_start = static_cast<rci_t>(first_word * word_bits);
    const dense_matrix system = zero_matrix(checks, identity_start + checks);
    for (rci_t check = 0; check < checks; check++)
        mzd_write_bit(system.get(), check, identity_start + check, 1);
    for (size_t i = 0; i < chosen.size(); i++)
        for (rci_t check = 0; check < checks; check++)
            if (mzd_read_bit(matrix.get(), chosen[i], check) != 0)
                mzd_write_bit(system.get(), check, static_cast<rci_t>(i), 1);
    mzd_echelonize_m4ri(system.get(), 1, 0);

    std::vector<uint64_t> inverse;
    for (size_t i = 0; i < chosen.size(); i++) {
        const word* row = mzd_row(system.get(), static_cast<rci_t>(i)) + first_word;
        inverse.insert(inverse.end(), row, row + words_for(checks));
    }
    return inverse;
}

//! Calls `use(i, parity)` for each list in turn.
template <typename Sums, typename Use>
void for_each_parity(const Sums& sums, const uint8_t* word, const Use& use)
{
    const uint32_t* columns = sums.columns.data();
    const uint32_t* ends = sums.ends.data();
    for (size_t i = 0, next = 0, count = sums.ends.size(); i < count; i++) {
        uint8_t parity = 0;
        for (const size_t end = ends[i]; next < end; next++)
            parity ^= word[columns[next]];
        use(i, parity);
    }
}

} // namespace

systematic_encoder::systematic_encoder(const parity_check_matrix& matrix,
                                       const index_list& preferred)
{
    const triangulation order = triangulate(matrix, preferred);
    for (const auto [row, solved] : order.steps) {
        const auto& ones = matrix.row(row);
        std::remove_copy(
            ones.begin(), ones.end(), std::back_inserter(d_steps.columns), solved);
        d_steps.ends.push_back(d_steps.columns.size());
        d_solved_columns.push_back(solved);
    }

    // Gap bits are taken from the front of this list.
    index_list free_columns = order.guessed_columns;
    std::sort(free_columns.rbegin(), free_columns.rend());
    free_columns.insert(free_columns.end(), preferred.rbegin(), preferred.rend());
    if (!order.leftover_rows.empty() && !free_columns.empty())
        solve_gap(matrix, order, free_columns);

    index_list gap = d_gap_columns;
    std::sort(gap.begin(), gap.end());
    std::sort(free_columns.begin(), free_columns.end());
    std::set_difference(free_columns.begin(),
                        free_columns.end(),
                        gap.begin(),
                        gap.end(),
                        std::back_inserter(d_information_columns));
    d_by_circulants = circulant_encoder::make(matrix, d_information_columns);
}

systematic_encoder::systematic_encoder(const base_matrix& base)
{
    const size_t blocks = base.columns - base.rows.size();
    d_information_columns = indices_from(0, blocks * base.lifting);
    d_by_circulants = circulant_encoder::make(base, indices_from(0, blocks), SIZE_MAX);
}

void systematic_encoder::solve_gap(const parity_check_matrix& matrix,
                                   const triangulation& order,
                                   const index_list& free_columns)
{
    for (const uint32_t row : order.leftover_rows) {
        auto& columns = d_leftover_rows.columns;
        columns.insert(columns.end(), matrix.row(row).begin(), matrix.row(row).end());
        d_leftover_rows.ends.push_back(columns.size());
    }

    const auto lock = lock_dense_matrices();
    // The first columns nearly always reach full rank, and then the rest change nothing.
    const size_t leftovers = order.leftover_rows.size();
    index_list first = free_columns;
    first.resize(std::min(first.size(),
                          order.guessed_columns.size() + leftovers / 2 + spare_columns));
    dense_matrix influence = influence_on_leftovers(matrix, order, first);
    std::vector<rci_t> chosen = independent_rows(influence);
    if (chosen.size() < leftovers && first.size() < free_columns.size()) {
        influence = influence_on_leftovers(matrix, order, free_columns);
        chosen = independent_rows(influence);
    }
    for (const rci_t i : chosen)
        d_gap_columns.push_back(free_columns[i]);
    d_gap_solver = left_inverse(influence, chosen);
}

void systematic_encoder::substitute(uint8_t* word) const
{
    const uint32_t* solved = d_solved_columns.data();
    for_each_parity(
        d_steps, word, [=](size_t i, uint8_t parity) { word[solved[i]] = parity; });
}

void systematic_encoder::complete(uint8_t* word) const
{
    if (d_by_circulants)
        return d_by_circulants->complete(word);
    for (const uint32_t c : d_gap_columns)
        word[c] = 0;
    substitute(word);
    if (d_gap_columns.empty())
        return;

    std::vector<uint64_t> syndrome(words_for(d_leftover_rows.ends.size()));
    for_each_parity(d_leftover_rows, word, [&](size_t i, uint64_t parity) {
        syndrome[i / word_bits] |= parity << (i % word_bits);
    });
    const uint64_t* solver = d_gap_solver.data();
    for (const uint32_t c : d_gap_columns) {
        uint64_t sum = 0;
        for (const uint64_t checks : syndrome)
            sum ^= checks & *solver++;
        word[c] = std::bitset<word_bits>(sum).count() % 2;
    }
    substitute(word);
}

} // namespace gr::multiuser
