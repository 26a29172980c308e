// SPDX-License-Identifier: GPL-3.0-or-later

// Implements circulant_encoder. The inverse of the gap's matrix is quasi-cyclic too, so
// it is one more sum of shifted blocks.

#include "code/matrix/circulant_encoder.h"

#include "base/llr.h"
#include "code/matrix/dense_matrix.h"
#include "code/matrix/quasi_cyclic_form.h"
#include "code/matrix/triangulation.h"

namespace gr::multiuser {
namespace {

constexpr size_t most_gap_bits = 1024;

parity_check_matrix protograph_of(const base_matrix& base)
{
    std::vector<index_list> rows;
    for (const auto& circulants : base.rows) {
        index_list& row = rows.emplace_back();
        for (const circulant one : circulants)
            row.push_back(one.column);
    }
    return { base.columns, std::move(rows) };
}

//! The blocks of which all columns are among the sorted `columns`.
index_list whole_blocks(const index_list& columns, size_t lifting)
{
    index_list blocks;
    for (size_t i = 0; i + lifting <= columns.size(); i += lifting)
        if (columns[i] % lifting == 0 &&
            columns[i + lifting - 1] == columns[i] + lifting - 1)
            blocks.push_back(columns[i] / lifting);
    return blocks;
}

//! The sum that a row of circulants gives for one of its blocks.
std::vector<circulant>
solved_for(uint32_t block, std::vector<circulant> row, uint32_t lifting)
{
    const auto own = std::find_if(
        row.begin(), row.end(), [&](circulant one) { return one.column == block; });
    const uint32_t shift = own->shift;
    row.erase(own);
    for (circulant& one : row)
        one.shift = (one.shift + lifting - shift) % lifting;
    return row;
}

//! From the ones in the first column of each block of columns of a quasi-cyclic matrix,
//! to those in the first row of each block of rows of its inverse.
std::vector<index_list> inverted(const std::vector<index_list>& columns, size_t z)
{
    // The usual case, as in 5G, is one shifted identity. Its inverse is its transpose.
    if (columns.size() == 1 && columns[0].size() == 1)
        return columns;
    const size_t bits = columns.size() * z;
    const auto lock = lock_dense_matrices();
    const dense_matrix matrix = zero_matrix(bits, bits);
    for (size_t j = 0; j < columns.size(); j++)
        for (const uint32_t row : columns[j])
            for (size_t k = 0; k < z; k++)
                mzd_write_bit(matrix.get(),
                              static_cast<rci_t>(row / z * z + (row + k) % z),
                              static_cast<rci_t>(j * z + k),
                              1);
    const dense_matrix inverse(mzd_inv_m4ri(nullptr, matrix.get(), 0), mzd_free);
    std::vector<index_list> rows(columns.size());
    for (size_t j = 0; j < rows.size(); j++)
        for (uint32_t column = 0; column < bits; column++)
            if (mzd_read_bit(inverse.get(),
                             static_cast<rci_t>(j * z),
                             static_cast<rci_t>(column)) != 0)
                rows[j].push_back(column);
    return rows;
}

//! Drops the sums on which none of the blocks from `first_wanted` on depends.
template <typename Program>
Program pruned(const Program& sums, size_t first_wanted, size_t blocks)
{
    std::vector<bool> is_needed(first_wanted);
    is_needed.resize(blocks, true);
    Program kept;
    for (auto sum = sums.rbegin(); sum != sums.rend(); ++sum) {
        if (!is_needed[sum->target])
            continue;
        for (const circulant term : sum->terms)
            is_needed[term.column] = true;
        kept.push_back(*sum);
    }
    return { kept.rbegin(), kept.rend() };
}

} // namespace

std::optional<circulant_encoder>
circulant_encoder::make(const parity_check_matrix& matrix,
                        const index_list& information_columns)
{
    const size_t lifting = matrix.lifting();
    index_list blocks = whole_blocks(information_columns, lifting);
    if (lifting < least_useful_lifting || matrix.rows() == 0 ||
        blocks.size() * lifting != information_columns.size() ||
        information_columns.size() + matrix.rows() != matrix.columns())
        return std::nullopt;
    return make(base_matrix_of(matrix), std::move(blocks), most_gap_bits);
}

std::optional<circulant_encoder> circulant_encoder::make(const base_matrix& base,
                                                         index_list information_blocks,
                                                         size_t most_gap)
{
    const size_t lifting = base.lifting;
    const triangulation order = triangulate(protograph_of(base), information_blocks);
    if (order.guessed_columns.size() * lifting > most_gap)
        return std::nullopt;

    circulant_encoder encoder;
    encoder.d_information_blocks = std::move(information_blocks);
    const index_list degrees = base.column_degrees();
    encoder.d_parity_blocks = order.guessed_columns;
    for (const auto [row, block] : order.steps) {
        encoder.d_parity_blocks.push_back(block);
        encoder.d_substitution.push_back(
            { block, solved_for(block, base.rows[row], lifting), degrees[block] > 1 });
    }
    program syndromes = encoder.d_substitution;
    auto blocks = static_cast<uint32_t>(base.columns);
    for (const uint32_t row : order.leftover_rows)
        syndromes.push_back({ blocks++, base.rows[row] });
    encoder.d_lifting = lifting;
    encoder.d_stride = (2 * lifting / overrun + 2) * overrun;
    encoder.d_blocks = blocks;
    if (!order.guessed_columns.empty())
        encoder.solve_gap(order.guessed_columns, pruned(syndromes, base.columns, blocks));
    return encoder;
}

//! For each guessed block, the bits of the syndromes that its first bit sets.
std::vector<index_list> circulant_encoder::influence_of(const index_list& guessed,
                                                        const program& syndromes) const
{
    const size_t z = d_lifting;
    const size_t first_syndrome = d_blocks - guessed.size();
    std::vector<index_list> influence;
    for (const uint32_t block : guessed) {
        std::vector<uint8_t> blocks(d_blocks * d_stride);
        blocks[block * d_stride] = blocks[block * d_stride + z] = 1;
        run(syndromes, blocks.data());
        index_list& checks = influence.emplace_back();
        for (uint32_t check = 0; check < guessed.size() * z; check++)
            if (blocks[(first_syndrome + check / z) * d_stride + check % z] != 0)
                checks.push_back(check);
    }
    return influence;
}

//! The matrix has full rank, so the guessed bits and the syndromes determine each other.
void circulant_encoder::solve_gap(const index_list& guessed, const program& syndromes)
{
    const auto z = static_cast<uint32_t>(d_lifting);
    const auto first_syndrome = static_cast<uint32_t>(d_blocks - guessed.size());
    for (const uint32_t block : guessed)
        d_gap.push_back({ block, {} });
    d_gap.insert(d_gap.end(), syndromes.begin(), syndromes.end());
    const std::vector<index_list> inverse = inverted(influence_of(guessed, syndromes), z);
    for (size_t j = 0; j < guessed.size(); j++) {
        block_sum& sum = d_gap.emplace_back(block_sum{ guessed[j], {} });
        for (const uint32_t check : inverse[j])
            sum.terms.push_back({ first_syndrome + check / z, check % z });
    }
}

void circulant_encoder::run(const program& sums, uint8_t* blocks) const
{
    const kernel sum_blocks = chosen_kernel();
    for (const auto& [block, terms, is_read] : sums) {
        uint8_t* const target = blocks + block * d_stride;
        sum_blocks(terms, blocks, d_stride, d_lifting, target);
        if (is_read)
            std::copy_n(target, d_lifting, target + d_lifting);
    }
}

void circulant_encoder::complete(uint8_t* word) const
{
    static thread_local aligned_array<uint8_t> room(0);
    if (room.size() < d_blocks * d_stride)
        room = aligned_array<uint8_t>(d_blocks * d_stride);
    uint8_t* const blocks = room.data();
    for (const uint32_t block : d_information_blocks)
        for (const size_t copy : { size_t{ 0 }, d_lifting })
            std::copy_n(
                word + block * d_lifting, d_lifting, blocks + block * d_stride + copy);
    for (const program* sums : { &d_gap, &d_substitution })
        run(*sums, blocks);
    for (const uint32_t block : d_parity_blocks)
        std::copy_n(blocks + block * d_stride, d_lifting, word + block * d_lifting);
}

} // namespace gr::multiuser
