// SPDX-License-Identifier: GPL-3.0-or-later

// Checks and lifts protographs. Unless the recipe names a group, lifting usually takes
// two steps: a small one that separates parallel edges, and then one by circulants.

#include "code/construct/protograph.h"

#include "base/errors.h"
#include "code/construct/group_lifting.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

size_t base_edges(const protograph& base)
{
    size_t edges = 0;
    for (const auto& row : base)
        edges += std::accumulate(row.begin(), row.end(), size_t{ 0 });
    return edges;
}

void check_entries(const protograph& base)
{
    const size_t columns = base.front().size();
    for (size_t r = 0; r < base.size(); r++) {
        const auto& row = base[r];
        if (row.size() != columns)
            refuse("row {} of the protograph has {} entries, but row 1 has {}",
                   r + 1,
                   row.size(),
                   columns);
        for (const int entry : row)
            if (entry < 0 || entry > max_parallel_edges)
                refuse("a protograph's entries are 0 to {}, not {}",
                       max_parallel_edges,
                       entry);
        if (std::accumulate(row.begin(), row.end(), 0) < 2)
            refuse("row {} of the protograph needs two edges or more", r + 1);
    }
    if (base.size() >= columns)
        refuse("a protograph needs more columns than rows, but has {} rows of {}",
               base.size(),
               columns);
    for (size_t c = 0; c < columns; c++)
        if (std::all_of(base.begin(), base.end(), [c](auto& row) { return row[c] == 0; }))
            refuse("column {} of the protograph has no edge", c + 1);
    if (base_edges(base) > max_protograph_edges)
        refuse("a protograph has {} edges at most, not {}",
               max_protograph_edges,
               base_edges(base));
}

void check_length(const code_recipe& recipe, size_t length)
{
    const size_t columns = recipe.base.front().size();
    if (length == 0 || length > max_code_length || length % columns != 0)
        refuse("the length must be a multiple of the protograph's {} columns, up to {}, "
               "not {}",
               columns,
               max_code_length,
               length);
    const size_t copies = length / columns;
    if (const auto& group = recipe.group; group && group->order() != copies)
        refuse("a group of order {} and {} columns give the length {}, not {}",
               group->order(),
               columns,
               group->order() * columns,
               length);
    if (recipe.lifting && (*recipe.lifting == 0 || copies % *recipe.lifting != 0))
        refuse("the lifting {} does not divide the {} copies of the protograph",
               *recipe.lifting,
               copies);
    if (copies < most_parallel_edges(recipe.base))
        refuse("{} parallel edges need a length of {} or more",
               most_parallel_edges(recipe.base),
               most_parallel_edges(recipe.base) * columns);
    if (base_edges(recipe.base) * copies > max_code_edges)
        refuse("the matrix would have more than {} ones", max_code_edges);
}

//! The size must leave a first lifting step that separates the parallel edges and gives a
//! large enough base graph. Among such sizes, it takes the one that fills SIMD vectors
//! best, and then the largest.
size_t choose_circulant_size(const protograph& base, size_t copies)
{
    const size_t columns = base.front().size();
    const size_t least_first_step =
        std::max(most_parallel_edges(base), (min_base_columns / 2 - 1) / columns + 1);
    size_t best = 1;
    for (size_t lifting = 2; lifting * least_first_step <= copies; lifting++)
        if (copies % lifting == 0 &&
            std::gcd(lifting, ideal_lifting) >= std::gcd(best, ideal_lifting))
            best = lifting;
    return best;
}

lifting_group cyclic(size_t order) { return { static_cast<uint32_t>(order), 1, 1 }; }

} // namespace

size_t most_parallel_edges(const protograph& base)
{
    int most = 0;
    for (const auto& row : base)
        most = std::max(most, *std::max_element(row.begin(), row.end()));
    return most;
}

void lifting_group::check() const
{
    if (p == 0 || q == 0 || order() > max_code_length)
        refuse("a group's order p q is 1 to {}, not {}", max_code_length, order());
    uint64_t power = 1 % p;
    for (uint32_t i = 0; i < q; i++)
        power = power * s % p;
    if (power != 1 % p)
        refuse(
            "a group (p, q, s) needs s^q = 1 mod p, but {}^{} = {} mod {}; for primes, q "
            "must divide p - 1, as in (29, 7, 7)",
            s,
            q,
            power,
            p);
}

void check_protograph_recipe(const code_recipe& recipe, std::optional<size_t> length)
{
    if (!recipe.lambda.empty() || !recipe.rho.empty())
        refuse("give a protograph or degree distributions, not both");
    if (recipe.method != construction::quasi_cyclic)
        refuse("a protograph is lifted, and takes no other construction");
    check_entries(recipe.base);
    if (recipe.rate && std::abs(*recipe.rate - recipe.design_rate()) > rate_agreement)
        refuse("the protograph has rate {:.4g}, not {:.4g}",
               recipe.design_rate(),
               *recipe.rate);
    if (recipe.group) {
        if (recipe.lifting)
            refuse("give a group or a lifting, not both");
        recipe.group->check();
    }
    if (length)
        check_length(recipe, *length);
}

parity_check_matrix lift_protograph(const code_recipe& recipe, size_t length)
{
    check_protograph_recipe(recipe, length);
    const size_t columns = recipe.base.front().size();
    std::vector<index_list> rows;
    for (const auto& entries : recipe.base) {
        index_list& row = rows.emplace_back();
        for (uint32_t c = 0; c < columns; c++)
            row.insert(row.end(), entries[c], c);
    }
    random_stream random({ recipe.seed }, random_use::construction);
    if (recipe.group)
        return lift(lift_by_group(rows, columns, *recipe.group, random));

    const size_t copies = length / columns;
    const size_t lifting =
        recipe.lifting.value_or(choose_circulant_size(recipe.base, copies));
    if (lifting == 1 || lifting == copies)
        return lift(lift_by_group(rows, columns, cyclic(copies), random));
    const parity_check_matrix first =
        lift(lift_by_group(rows, columns, cyclic(copies / lifting), random));
    rows.clear();
    for (size_t r = 0; r < first.rows(); r++)
        rows.push_back(first.row(r));
    return lift(lift_by_group(rows, first.columns(), cyclic(lifting), random));
}

} // namespace gr::multiuser
