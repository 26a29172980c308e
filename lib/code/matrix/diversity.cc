// SPDX-License-Identifier: GPL-3.0-or-later

// Finds a code's diversity order by erasing every set of blocks in turn. A peeling
// decoder stands for iterative decoding, and a rank test for maximum-likelihood decoding.

#include <gnuradio/multiuser/diversity.h>

#include "base/errors.h"
#include "code/matrix/systematic_encoder.h"

#include <algorithm>
#include <bitset>
#include <cmath>

namespace gr::multiuser {
namespace {

using column_flags = std::vector<bool>;

column_flags
received_columns(const parity_check_matrix& matrix, size_t blocks, uint32_t erased)
{
    const index_list sent = matrix.transmitted();
    column_flags known(matrix.columns());
    for (size_t i = 0; i < sent.size(); i++)
        known[sent[i]] = (erased >> (i * blocks / sent.size()) & 1) == 0;
    return known;
}

//! Message passing on erasures: a check with one unknown bit gives that bit.
column_flags peeled(const parity_check_matrix& matrix, column_flags known)
{
    const auto is_unknown = [&](uint32_t c) { return !known[c]; };
    std::vector<ptrdiff_t> unknowns;
    index_list ready;
    for (uint32_t r = 0; r < matrix.rows(); r++)
        if (unknowns.emplace_back(std::count_if(
                matrix.row(r).begin(), matrix.row(r).end(), is_unknown)) == 1)
            ready.push_back(r);
    for (size_t next = 0; next < ready.size(); next++) {
        const index_list& row = matrix.row(ready[next]);
        const auto solved = std::find_if(row.begin(), row.end(), is_unknown);
        if (solved == row.end())
            continue;
        known[*solved] = true;
        for (const uint32_t r : matrix.column(*solved))
            if (--unknowns[r] == 1)
                ready.push_back(r);
    }
    return known;
}

void keep_only(column_flags& flags, const column_flags& kept)
{
    std::transform(
        flags.begin(), flags.end(), kept.begin(), flags.begin(), std::logical_and<>());
}

index_list listed(const column_flags& flags)
{
    index_list columns;
    for (uint32_t c = 0; c < flags.size(); c++)
        if (flags[c])
            columns.push_back(c);
    return columns;
}

//! Whether the known columns determine the codeword: no nonzero codeword is zero on all
//! of them.
bool fixes_the_codeword(const parity_check_matrix& matrix, const column_flags& known)
{
    if (static_cast<size_t>(std::count(known.begin(), known.end(), false)) >
        matrix.rows())
        return false;
    const systematic_encoder encoder(matrix, listed(known));
    const index_list& information = encoder.information_columns();
    return std::all_of(
        information.begin(), information.end(), [&](uint32_t c) { return known[c]; });
}

} // namespace

block_diversity diversity_of(const parity_check_matrix& matrix, size_t blocks)
{
    const size_t most = std::min(max_diversity_blocks, matrix.transmitted().size());
    if (blocks < 1 || blocks > most)
        refuse("diversity is found for 1 to {} blocks, not {}", most, blocks);

    block_diversity found;
    for (size_t lost = 0; lost < blocks && found.maximum_likelihood == lost; lost++) {
        bool all_solvable = true;
        column_flags always(matrix.columns(), true);
        for (uint32_t erased = 0; erased < 1U << blocks && all_solvable; erased++) {
            if (std::bitset<32>(erased).count() != lost)
                continue;
            const column_flags known =
                peeled(matrix, received_columns(matrix, blocks, erased));
            all_solvable = fixes_the_codeword(matrix, known);
            keep_only(always, known);
        }
        found.maximum_likelihood += all_solvable ? 1 : 0;
        if (all_solvable && fixes_the_codeword(matrix, always)) {
            found.iterative++;
            found.protected_columns = listed(always);
        }
    }
    return found;
}

index_list recovered_from_any_block(const parity_check_matrix& matrix, size_t blocks)
{
    column_flags always(matrix.columns(), true);
    for (size_t block = 0; block < std::min(blocks, max_diversity_blocks); block++)
        keep_only(always,
                  peeled(matrix, received_columns(matrix, blocks, ~(1U << block))));
    return listed(always);
}

size_t singleton_bound(double rate, size_t blocks)
{
    if (!(rate >= 0 && rate <= 1) || blocks == 0)
        refuse("the Singleton bound needs a rate from 0 to 1, and at least one block");
    const double spare = std::floor(static_cast<double>(blocks) * (1 - rate) + 1e-9);
    return std::min(1 + static_cast<size_t>(spare), blocks);
}

} // namespace gr::multiuser
