// SPDX-License-Identifier: GPL-3.0-or-later

// Implements coupling.h, and the rate loss of termination. One position is lifted, and
// the whole chain repeats it, so the code is time-invariant.

#include "code/construct/coupling.h"

#include "base/dispatch.h"
#include "base/errors.h"
#include "code/construct/group_lifting.h"
#include "code/construct/protograph.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

//! A position with fewer columns of circulants leaves codewords of low weight.
constexpr size_t min_position_columns = 16;

//! An edge of the uncoupled graph, and how many positions its check lies after its bit.
struct delayed_edge {
    circulant block;
    size_t delay;
};
using delayed_rows = std::vector<std::vector<delayed_edge>>;

void check_components(const std::vector<protograph>& components)
{
    if (components.size() < 2 || components.size() > max_components)
        refuse("a coupled code has 2 to {} components, not {}",
               max_components,
               components.size());
    const protograph& first = components.front();
    for (size_t i = 0; i < components.size(); i++) {
        const protograph& own = components[i];
        if (own.empty() || own.size() != first.size() ||
            std::any_of(own.begin(), own.end(), [&](const auto& row) {
                return row.size() != first.front().size();
            }))
            refuse("component B{} needs the {} rows of B0, all equally long",
                   i,
                   first.size());
        for (const auto& row : own)
            for (const int entry : row)
                if (entry < 0 || entry > max_parallel_edges)
                    refuse("a component's entries are 0 to {}, not {}",
                           max_parallel_edges,
                           entry);
    }
}

//! Chooses the lifting size that the decoder processes fastest.
size_t choose_lifting(const protograph& base, size_t copies)
{
    const size_t least_first_step = std::max(
        most_parallel_edges(base), (min_position_columns - 1) / base.front().size() + 1);
    const auto work = [&](size_t lifting) {
        return copies / lifting * (padded_length(lifting) + 2 * max_lanes);
    };
    size_t best = 1;
    for (size_t lifting = 2; lifting * least_first_step <= copies; lifting++)
        if (copies % lifting == 0 && work(lifting) < work(best))
            best = lifting;
    return best;
}

//! Gives the edges their shifts.
void choose_shifts(delayed_rows& rows, size_t columns, size_t size, random_stream& random)
{
    std::vector<index_list> joined;
    for (const auto& row : rows) {
        joined.emplace_back();
        for (const delayed_edge& edge : row)
            joined.back().push_back(edge.block.column);
    }
    base_matrix lifted =
        lift_by_group(joined, columns, { static_cast<uint32_t>(size), 1, 1 }, random);
    for (size_t r = 0; r < rows.size(); r++) {
        auto& blocks = lifted.rows[r];
        for (delayed_edge& edge : rows[r]) {
            const auto own = std::find_if(blocks.begin(), blocks.end(), [&](circulant c) {
                return c.column == edge.block.column;
            });
            edge.block = *own;
            blocks.erase(own);
        }
    }
}

delayed_rows expanded(const delayed_rows& rows, uint32_t size)
{
    delayed_rows copies;
    for (const auto& row : rows) {
        for (uint32_t k = 0; k < size; k++) {
            copies.push_back(row);
            for (auto& [block, delay] : copies.back())
                block = { block.column * size + (k + block.shift) % size, 0 };
        }
    }
    return copies;
}

} // namespace

protograph uncoupled_base(const code_recipe& recipe)
{
    protograph sum = recipe.components.front();
    for (size_t i = 1; i < recipe.components.size(); i++)
        for (size_t r = 0; r < sum.size(); r++)
            for (size_t c = 0; c < sum[r].size(); c++)
                sum[r][c] += recipe.components[i][r][c];
    return sum;
}

protograph coupled_base(const code_recipe& recipe)
{
    const auto& components = recipe.components;
    const size_t rows = components.front().size();
    const size_t columns = components.front().front().size();
    protograph base((recipe.positions + components.size() - 1) * rows,
                    std::vector<int>(recipe.positions * columns));
    for (size_t p = 0; p < recipe.positions; p++)
        for (size_t i = 0; i < components.size(); i++)
            for (size_t r = 0; r < rows; r++)
                std::copy_n(components[i][r].begin(),
                            columns,
                            &base[(p + i) * rows + r][p * columns]);
    const std::vector<int> empty(base.front().size());
    base.erase(std::remove(base.begin(), base.end(), empty), base.end());
    return base;
}

double code_recipe::unterminated_rate() const
{
    if (components.empty())
        return design_rate();
    return 1 - static_cast<double>(components.front().size()) /
                   static_cast<double>(components.front().front().size());
}

double code_recipe::termination_loss() const
{
    if (components.empty())
        return 0;
    // A row reaches past the chain by the span of the components in which it has edges.
    size_t extra_rows = 0;
    for (size_t r = 0; r < components.front().size(); r++) {
        std::vector<size_t> delays;
        for (size_t i = 0; i < components.size(); i++)
            if (const auto& row = components[i][r];
                *std::max_element(row.begin(), row.end()) > 0)
                delays.push_back(i);
        extra_rows += delays.empty() ? 0 : delays.back() - delays.front();
    }
    return static_cast<double>(extra_rows) /
           static_cast<double>(positions * components.front().front().size());
}

void check_coupled_recipe(const code_recipe& recipe, std::optional<size_t> length)
{
    if (!recipe.base.empty() || recipe.group || recipe.root_blocks > 0)
        refuse("a coupled code takes no protograph, group or root beside its components");
    check_components(recipe.components);
    if (recipe.positions < 1 || recipe.positions > max_positions)
        refuse("a coupled code has 1 to {} positions, not {}",
               max_positions,
               recipe.positions);
    code_recipe uncoupled = recipe;
    uncoupled.base = uncoupled_base(recipe);
    uncoupled.components.clear();
    uncoupled.rate.reset();
    at_place("the sum of its components", [&] { uncoupled.check({}); });

    const double rate = recipe.design_rate();
    if (rate <= 0)
        refuse("termination leaves {} positions no information; take more",
               recipe.positions);
    if (recipe.rate && (*recipe.rate < rate - rate_agreement ||
                        *recipe.rate > recipe.unterminated_rate() + rate_agreement))
        refuse("the coupled code has rate {:.4g}, or {:.4g} without termination loss, "
               "not {:.4g}",
               rate,
               recipe.unterminated_rate(),
               *recipe.rate);
    if (!length)
        return;
    const size_t columns = recipe.positions * uncoupled.base.front().size();
    if (*length == 0 || *length > max_frame_length || *length % columns != 0)
        refuse(
            "the length must be a multiple of {} positions times {} columns, up to {}, "
            "not {}",
            recipe.positions,
            uncoupled.base.front().size(),
            max_frame_length,
            *length);
    at_place("a position", [&] { uncoupled.check(*length / recipe.positions); });
    const size_t copies = *length / columns;
    if (recipe.lifting && *recipe.lifting * most_parallel_edges(uncoupled.base) > copies)
        refuse("the lifting {} is too large to part {} parallel edges among {} copies",
               *recipe.lifting,
               most_parallel_edges(uncoupled.base),
               copies);
}

// A cycle of the chain is a closed walk in the uncoupled graph too. So that graph is
// lifted, in two steps as any protograph is, and its girth holds for the chain.
base_matrix lift_section(const code_recipe& recipe, size_t length)
{
    check_coupled_recipe(recipe, length);
    const protograph base = uncoupled_base(recipe);
    const size_t width = recipe.components.size();
    delayed_rows rows(base.size());
    for (size_t delay = 0; delay < width; delay++)
        for (size_t r = 0; r < base.size(); r++)
            for (uint32_t c = 0; c < base[r].size(); c++)
                rows[r].insert(
                    rows[r].end(), recipe.components[delay][r][c], { { c, 0 }, delay });

    const size_t copies = length / recipe.positions / base.front().size();
    const size_t lifting = recipe.lifting.value_or(choose_lifting(base, copies));
    random_stream random({ recipe.seed }, random_use::construction);
    choose_shifts(rows, base.front().size(), copies / lifting, random);
    rows = expanded(rows, copies / lifting);
    const size_t columns = base.front().size() * copies / lifting;
    if (lifting > 1)
        choose_shifts(rows, columns, lifting, random);

    base_matrix section{ width * columns, lifting, {} };
    for (const auto& row : rows) {
        auto& blocks = section.rows.emplace_back();
        for (const auto [block, delay] : row)
            blocks.push_back(
                { static_cast<uint32_t>((width - 1 - delay) * columns + block.column),
                  block.shift });
    }
    return section;
}

} // namespace gr::multiuser
