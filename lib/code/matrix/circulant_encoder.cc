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
    circulant_encoder encoder;
    encoder.d_information_blocks = whole_blocks(information_columns, lifting);
    if (lifting < least_useful_lifting || matrix.rows() == 0 ||
        encoder.d_information_blocks.size() * lifting != information_columns.size() ||
        information_columns.size() + matrix.rows() != matrix.columns())
        return std::nullopt;
    const base_matrix base = base_matrix_of(matrix);
    const triangulation order =
        triangulate(protograph_of(base), encoder.d_information_blocks);
    if (order.guessed_columns.size() * lifting > most_gap_bits)
        return std::nullopt;

    encoder.d_parity_blocks = order.guessed_columns;
    for (const auto [row, block] : order.steps) {
        encoder.d_parity_blocks.push_back(block);
        encoder.d_substitution.push_back({ block,
                                           solved_for(block, base.rows[row], lifting),
                                           matrix.column(block * lifting).size() > 1 });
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

//! The matrix has full rank, so the guessed bits and the syndromes determine each other.
void circulant_encoder::solve_gap(const index_list& guessed, const program& syndromes)
{
    const size_t z = d_lifting;
    const size_t bits = guessed.size() * z;
    const size_t first_syndrome = d_blocks - guessed.size();
    const auto lock = lock_dense_matrices();
    const dense_matrix influence = zero_matrix(bits, bits);
    for (size_t j = 0; j < guessed.size(); j++) {
        std::vector<uint8_t> blocks(d_blocks * d_stride);
        blocks[guessed[j] * d_stride] = blocks[guessed[j] * d_stride + z] = 1;
        run(syndromes, blocks.data());
        for (size_t check = 0; check < bits; check++)
            if (blocks[(first_syndrome + check / z) * d_stride + check % z] != 0)
                for (size_t k = 0; k < z; k++)
                    mzd_write_bit(influence.get(),
                                  static_cast<rci_t>(check / z * z + (check + k) % z),
                                  static_cast<rci_t>(j * z + k),
                                  1);
    }
    const dense_matrix inverse(mzd_inv_m4ri(nullptr, influence.get(), 0), mzd_free);

    for (const uint32_t block : guessed)
        d_gap.push_back({ block, {} });
    d_gap.insert(d_gap.end(), syndromes.begin(), syndromes.end());
    for (size_t j = 0; j < guessed.size(); j++) {
        block_sum& sum = d_gap.emplace_back(block_sum{ guessed[j], {} });
        for (size_t check = 0; check < bits; check++)
            if (mzd_read_bit(inverse.get(),
                             static_cast<rci_t>(j * z),
                             static_cast<rci_t>(check)) != 0)
                sum.terms.push_back({ static_cast<uint32_t>(first_syndrome + check / z),
                                      static_cast<uint32_t>(check % z) });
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
