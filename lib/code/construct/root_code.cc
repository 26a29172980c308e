// SPDX-License-Identifier: GPL-3.0-or-later

// Builds root-LDPC codes: first the root edges, then an invertible parity part per block,
// then the other information edges by progressive edge growth, and last the lifting.
//
// As in edge_growth.cc, every choice here is part of the meaning of a link file.

#include "code/construct/root_code.h"

#include "base/errors.h"
#include "code/construct/node_degrees.h"
#include "code/construct/protograph.h"
#include "code/matrix/invertible_part.h"
#include "code/matrix/systematic_encoder.h"

#include <algorithm>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr int max_liftings = 200;

// The fewest information bits per block that a base graph may have.
constexpr size_t least_regular_bits = 16;
constexpr size_t least_irregular_bits = 100;

size_t highest_degree(const code_recipe& recipe)
{
    return std::max(recipe.lambda.rbegin()->first, recipe.parity_lambda.rbegin()->first);
}

size_t choose_root_lifting(const code_recipe& recipe, size_t bits)
{
    if (recipe.lifting || recipe.method == construction::peg)
        return recipe.lifting.value_or(1);
    const bool is_regular = recipe.lambda.size() == 1 && recipe.parity_lambda.size() == 1;
    const size_t least = std::max(is_regular ? least_regular_bits : least_irregular_bits,
                                  4 * highest_degree(recipe));
    size_t best = 1;
    for (size_t lifting = 2; lifting * least <= bits; lifting++)
        if (bits % lifting == 0 &&
            std::gcd(lifting, ideal_lifting) >= std::gcd(best, ideal_lifting))
            best = lifting;
    return best;
}

//! In the base graph, the columns of block b start at b * blocks * bits. The root checks
//! that it gives the other blocks start at row b * (blocks - 1) * bits.
struct root_shape {
    uint32_t blocks;
    uint32_t bits;                //!< information bits per block
    index_list information_edges; //!< besides the root edges
    index_list parity_edges;
    index_list degrees; //!< of all columns

    root_shape(const code_recipe& recipe, size_t information_bits)
        : blocks(recipe.root_blocks),
          bits(information_bits),
          information_edges(node_degrees_for(recipe.lambda, bits)),
          parity_edges(node_degrees_for(recipe.parity_lambda, rows_in_block()))
    {
        for (uint32_t b = 0; b < blocks; b++) {
            degrees.insert(
                degrees.end(), information_edges.begin(), information_edges.end());
            degrees.insert(degrees.end(), parity_edges.begin(), parity_edges.end());
        }
        for (uint32_t& edges : information_edges)
            edges -= blocks - 1;
    }

    uint32_t rows_in_block() const { return (blocks - 1) * bits; }
    uint32_t first_column(uint32_t block) const { return block * blocks * bits; }
};

void join_roots(growing_graph& graph, const root_shape& shape, random_stream& random)
{
    for (uint32_t b = 0; b < shape.blocks; b++) {
        for (uint32_t other = 1; other < shape.blocks; other++) {
            const index_list order = random_order(shape.bits, random);
            for (uint32_t i = 0; i < shape.bits; i++)
                graph.join(
                    shape.first_column((b + other) % shape.blocks) + order[i],
                    { b * shape.rows_in_block() + i * (shape.blocks - 1) + other - 1,
                      0 });
        }
    }
}

//! The parity parts are invertible, so that the root bits can take any values.
growing_graph
grow_root_base(const root_shape& shape, bool avoid_4_cycles, random_stream& random)
{
    const uint32_t rows = shape.rows_in_block();
    growing_graph graph(shape.degrees, size_t{ shape.blocks } * rows, 1);
    join_roots(graph, shape, random);

    const index_list from_parity = check_degrees({}, rows, edges_of(shape.parity_edges));
    for (uint32_t b = 0; b < shape.blocks; b++)
        grow_invertible_part(graph,
                             { shape.first_column(b) + shape.bits,
                               shape.parity_edges,
                               b * rows,
                               from_parity },
                             avoid_4_cycles,
                             random);

    // Spare edges go to the other end, which keeps the checks' degrees even.
    index_list from_information =
        check_degrees({}, rows, edges_of(shape.information_edges));
    std::reverse(from_information.begin(), from_information.end());
    for (uint32_t b = 0; b < shape.blocks; b++)
        grow_part(graph,
                  { shape.first_column(b),
                    shape.information_edges,
                    b * rows,
                    from_information },
                  avoid_4_cycles,
                  random);
    return graph;
}

void check_root_length(const code_recipe& recipe, size_t length)
{
    const size_t blocks = recipe.root_blocks;
    if (length == 0 || length > max_code_length || length % (blocks * blocks) != 0)
        refuse("the length of a root code on {} blocks is a multiple of {}, up to {}, "
               "not {}",
               blocks,
               blocks * blocks,
               max_code_length,
               length);
    const size_t bits = length / (blocks * blocks);
    const size_t lifting = choose_root_lifting(recipe, bits);
    if (lifting == 0 || bits % lifting != 0)
        refuse("the lifting {} does not divide a block's {} information bits",
               lifting,
               bits);
    const size_t rows = (blocks - 1) * bits / lifting;
    if (rows < 2 * highest_degree(recipe))
        refuse("a root code with nodes of degree {} needs more than length {} with "
               "lifting {}",
               highest_degree(recipe),
               length,
               lifting);
    if (rows > max_invertible_size)
        refuse(
            "length {} is too long for the lifting {}; take one with more factors of 2",
            length,
            lifting);
    if (edges_of(root_shape(recipe, bits / lifting).degrees) * lifting > max_code_edges)
        refuse("the matrix would have more than {} ones", max_code_edges);
}

} // namespace

void check_root_recipe(const code_recipe& recipe, std::optional<size_t> length)
{
    const size_t blocks = recipe.root_blocks;
    if (blocks < 2 || blocks > max_root_blocks)
        refuse("a root code has 2 to {} blocks, not {}", max_root_blocks, blocks);
    if (!recipe.rho.empty() || !recipe.base.empty() || recipe.group ||
        recipe.method == construction::random)
        refuse("a root code takes no rho, protograph, group or random construction");
    if (recipe.rate && std::abs(*recipe.rate - recipe.design_rate()) > rate_agreement)
        refuse("a root code on {0} blocks has rate 1/{0}, not {1:.4g}",
               blocks,
               *recipe.rate);
    at_place("lambda", [&] { check_distribution(recipe.lambda); });
    at_place("parity_lambda", [&] { check_distribution(recipe.parity_lambda); });
    if (static_cast<size_t>(recipe.lambda.begin()->first) < blocks)
        refuse("on {0} blocks, the information bits need degree {0} or more", blocks);
    if (length)
        check_root_length(recipe, *length);
}

code_recipe regular_root_recipe(size_t blocks)
{
    code_recipe recipe;
    recipe.root_blocks = blocks;
    recipe.lambda = recipe.parity_lambda = {
        { static_cast<int>(std::min(blocks, max_root_blocks)) + 1, 1 }
    };
    return recipe;
}

std::optional<index_list> information_columns_of(const code_recipe& recipe, size_t length)
{
    const size_t blocks = recipe.root_blocks;
    if (blocks == 0)
        return std::nullopt;
    check_root_recipe(recipe, length);
    index_list columns;
    for (uint32_t c = 0; c < length; c++)
        if (c % (length / blocks) < length / (blocks * blocks))
            columns.push_back(c);
    return columns;
}

parity_check_matrix build_root_code(const code_recipe& recipe, size_t length)
{
    const index_list roots =
        information_columns_of(recipe, length).value_or(index_list());
    const size_t bits = roots.size() / recipe.root_blocks;
    const size_t lifting = choose_root_lifting(recipe, bits);
    const root_shape shape(recipe, bits / lifting);
    random_stream random({ recipe.seed }, random_use::construction);
    const growing_graph base =
        grow_root_base(shape, lifting < lifting_that_opens_cycles, random);
    if (lifting == 1)
        return lift(base.matrix());

    // An invertible base is enough where the lifting is a power of two.
    for (int tries = 0; tries < max_liftings; tries++) {
        parity_check_matrix matrix =
            lift(choose_shifts(base, shape.degrees, lifting, random));
        if (systematic_encoder(matrix, roots).information_columns() == roots)
            return matrix;
    }
    refuse("no shifts were found that let the root bits carry the information; try "
           "another seed or lifting");
}

} // namespace gr::multiuser
