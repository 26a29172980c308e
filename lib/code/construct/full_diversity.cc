// SPDX-License-Identifier: GPL-3.0-or-later

// Implements full_diversity_matrix(): codes of rate near 1/2 that have full diversity on
// two fading blocks under maximum-likelihood decoding.
//
// Source: Boutros, Guillen i Fabregas, Biglieri and Zemor, "LDPC codes for nonergodic
// block-fading channels", section III.

#include <gnuradio/multiuser/diversity.h>

#include "base/errors.h"
#include "code/matrix/invertible_part.h"

#include <algorithm>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t least_length = 16;

//! [H1 | H2] with both halves invertible, so that neither holds a codeword.
std::vector<index_list> invertible_halves(uint32_t half, random_stream& random)
{
    const index_list degrees(size_t{ 2 } * half, 3);
    growing_graph graph(degrees, half, 1);
    for (const uint32_t first : { 0U, half })
        grow_invertible_part(
            graph, { first, index_list(half, 3), 0, index_list(half, 3) }, true, random);
    std::vector<index_list> rows;
    for (const auto& ones : graph.matrix().rows) {
        rows.emplace_back();
        for (const circulant one : ones)
            rows.back().push_back(one.column);
    }
    return rows;
}

/*!
 * H1 has a zero column and then a path, whose columns are independent and of even weight.
 * H2's are of odd weight, so no single one is a sum of H1's. A last row makes the weight
 * in the first half even.
 */
std::vector<index_list> even_and_odd_halves(uint32_t half, random_stream& random)
{
    const index_list degrees(half, 3);
    growing_graph graph(degrees, half, 1);
    grow_invertible_part(graph, { 0, degrees, 0, degrees }, true, random);
    const parity_check_matrix odd_half = lift(graph.matrix());
    std::vector<index_list> columns;
    for (uint32_t c = 0; c < half; c++)
        columns.push_back(odd_half.column(c));
    // Adding an odd column to an even one keeps the rank.
    const index_list odd =
        *std::find_if(columns.begin(), columns.end(), [](const index_list& ones) {
            return ones.size() % 2 == 1;
        });
    std::vector<index_list> rows(half + 1);
    for (uint32_t c = 0; c < half; c++) {
        index_list ones;
        const auto odd_end = columns[c].size() % 2 == 0 ? odd.end() : odd.begin();
        std::set_symmetric_difference(columns[c].begin(),
                                      columns[c].end(),
                                      odd.begin(),
                                      odd_end,
                                      std::back_inserter(ones));
        for (const uint32_t r : ones)
            rows[r].push_back(half + c);
    }

    const index_list order = random_order(half, random);
    for (uint32_t c = 1; c < half; c++) {
        rows[order[c - 1]].push_back(c);
        rows[order[c]].push_back(c);
    }
    rows.back().resize(half);
    std::iota(rows.back().begin(), rows.back().end(), 0);
    return rows;
}

//! A Hamming code's checks on each half, which rule out the weights 1 and 2 there.
void add_hamming_checks(std::vector<index_list>& rows, uint32_t half)
{
    for (const uint32_t first : { 0U, half }) {
        for (uint32_t digit = 1; digit <= half; digit *= 2) {
            rows.emplace_back();
            for (uint32_t c = 0; c < half; c++)
                if (((c + 1) & digit) != 0)
                    rows.back().push_back(first + c);
        }
    }
}

} // namespace

parity_check_matrix full_diversity_matrix(size_t length, int block_weight, uint64_t seed)
{
    if (block_weight < 1 || block_weight > 3)
        refuse("the least block weight is 1, 2 or 3, not {}", block_weight);
    if (length % 2 != 0 || length < least_length || length > 2 * max_invertible_size)
        refuse("the length must be even and from {} to {}, not {}",
               least_length,
               2 * max_invertible_size,
               length);
    const auto half = static_cast<uint32_t>(length / 2);
    random_stream random({ seed }, random_use::construction);
    auto rows = block_weight == 2 ? even_and_odd_halves(half, random)
                                  : invertible_halves(half, random);
    if (block_weight == 3)
        add_hamming_checks(rows, half);
    return { length, std::move(rows) };
}

} // namespace gr::multiuser
