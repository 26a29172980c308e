// SPDX-License-Identifier: GPL-3.0-or-later

// Implements base_graph_moves.h. The core's parity part never changes. It is a staircase
// with one column of degree 3, as in 5G, which gives the matrix its full rank.

#include "design/multi_edge/base_graph_moves.h"

#include "base/errors.h"

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr uint32_t core_rows = 4;
constexpr size_t most_sent_columns = 400;
constexpr size_t least_lifting = 8;
//! How far a code's rate may be raised for the sake of its circulants.
constexpr double most_rate_excess = 0.003;

struct base_size {
    size_t information;
    size_t lifting;
};

//! More columns allow finer degrees, but shrink the circulants and slow the search down.
base_size choose_size(double rate, size_t length)
{
    const double bits = std::max(std::round(rate * static_cast<double>(length)), 1.0);
    const double ideal = std::min(rate < 0.8 ? 16 + 30 * rate : 3 / (1 - rate) + 25,
                                  rate * std::sqrt(1.3 * static_cast<double>(length)));
    base_size best{};
    double least = INFINITY;
    for (size_t columns = 4; columns <= most_sent_columns; columns++) {
        const auto count = static_cast<double>(columns);
        for (size_t step = 1; step <= 32; step *= 2) {
            const size_t lifting =
                step *
                static_cast<size_t>(std::ceil(bits / count / static_cast<double>(step)));
            const double excess = count * static_cast<double>(lifting) / bits - 1;
            const double cost = std::abs(std::log(count / ideal)) -
                                0.15 * std::log2(step) +
                                excess * (excess > most_rate_excess ? 1000 : 100);
            const bool fits = lifting >= least_lifting && excess < 0.05 &&
                              (columns + core_rows - 1) * lifting <= length &&
                              length <= most_sent_columns * lifting;
            if (fits && cost < least) {
                least = cost;
                best = { columns, lifting };
            }
        }
    }
    return best;
}

//! Adds a column to a row, or removes it if it is there.
void toggle(index_list& row, uint32_t column)
{
    const auto place = std::lower_bound(row.begin(), row.end(), column);
    if (place != row.end() && *place == column)
        row.erase(place);
    else
        row.insert(place, column);
}

bool has(const index_list& row, uint32_t column)
{
    return std::binary_search(row.begin(), row.end(), column);
}

//! A column needs two edges in the core, and not so many in all that its circulants are
//! left with few shifts to choose from.
bool is_sound(const multi_edge_graph& graph, size_t most_degree)
{
    const auto in_core = degrees_in(graph.core, graph.core_columns());
    const auto outside = degrees_in(graph.extension, graph.core_columns());
    return *std::min_element(in_core.begin(), in_core.end()) >= 2 &&
           *std::max_element(outside.begin(), outside.end()) <= most_degree;
}

void change(multi_edge_graph& graph, random_stream& random)
{
    const size_t rows = core_rows + graph.extension.size();
    const auto row_at = [&](size_t r) -> index_list& {
        return r < core_rows ? graph.core[r] : graph.extension[r - core_rows];
    };
    const auto columns_for = [&](size_t r) {
        return r < core_rows ? graph.information : graph.core_columns();
    };
    // A row of the core has many more edges than one of the extension.
    const auto any_row = [&] {
        return random.below(8) == 0 ? random.below(core_rows) : random.below(rows);
    };
    const size_t r = any_row();
    const size_t other = any_row();
    index_list& row = row_at(r);
    const uint32_t present = row[random.below(row.size())];
    const auto absent = static_cast<uint32_t>(random.below(columns_for(r)));
    const bool can_go = present < columns_for(r) && row.size() > 2;

    const uint64_t kind = random.below(10);
    if (kind < 2 && !has(row, absent)) {
        toggle(row, absent);
    } else if (kind < 4 && can_go) {
        toggle(row, present);
    } else if (kind < 7 && present < columns_for(r) && !has(row, absent)) {
        toggle(row, present);
        toggle(row, absent);
    } else if (kind < 9 && can_go && present < columns_for(other) &&
               !has(row_at(other), present)) {
        toggle(row, present);
        toggle(row_at(other), present);
    } else if (r >= core_rows && other >= core_rows) {
        row.swap(row_at(other));
    }
}

//! Each column of information is in three of the four rows.
std::vector<index_list> starting_core(size_t information)
{
    std::vector<index_list> core(core_rows);
    for (uint32_t r = 0; r < core_rows; r++) {
        for (uint32_t c = 0; c < information; c++)
            if (c % core_rows != r)
                core[r].push_back(c);
        for (uint32_t c = 0; c < core_rows; c++)
            if (c == 0 ? r != 2 : c == r || c == r + 1)
                core[r].push_back(information + c);
    }
    return core;
}

} // namespace

bool has_base_graph(double rate, size_t length)
{
    return choose_size(rate, length).information > 0;
}

code_recipe starting_recipe(double rate, size_t length, random_stream& random)
{
    const auto [information, lifting] = choose_size(rate, length);
    if (information == 0)
        refuse("no multi-edge graph has the rate {:.4g} at length {}; take the irregular "
               "family",
               rate,
               length);
    const size_t sent = (length + lifting - 1) / lifting;
    const size_t punctured = sent > information + 2 * core_rows ? 2 : 1;
    multi_edge_graph graph{ information, punctured, starting_core(information), {} };
    for (uint32_t r = 0; graph.sent_columns() < sent; r++) {
        index_list& row = graph.extension.emplace_back();
        if (r < 2 * information)
            row.push_back(r % punctured);
        while (row.size() < (r < information ? 4U : 3U))
            if (const auto column = static_cast<uint32_t>(
                    punctured + random.below(graph.core_columns() - punctured));
                !has(row, column))
                toggle(row, column);
    }

    code_recipe recipe;
    recipe.multi_edge = std::move(graph);
    recipe.rate =
        static_cast<double>(information * lifting) / static_cast<double>(length);
    return recipe;
}

double floor_growth(const multi_edge_cut& code, double bhattacharyya)
{
    constexpr double per_further_check = 0.03;
    std::vector<double> weights(code.core_columns, bhattacharyya);
    std::fill_n(weights.begin(), code.first_sent / code.lifting, 1);
    std::vector<Eigen::Vector4d> in_rows(code.core_columns, Eigen::Vector4d::Zero());
    for (uint32_t r = 0; r < code.rows.size(); r++) {
        for (const uint32_t column : code.rows[r]) {
            if (r < core_rows)
                in_rows[column][r] = 1;
            else if (column < code.core_columns)
                weights[column] *= bhattacharyya;
        }
    }
    Eigen::Matrix4d steps =
        Eigen::Matrix4d::Zero(); // from one row of the core to another
    for (size_t c = 0; c < weights.size(); c++)
        steps += weights[c] * std::pow(per_further_check, in_rows[c].sum() - 2) *
                 in_rows[c] * in_rows[c].transpose();
    steps.diagonal().setZero();
    // The spectral radius, to within 5%, as the 16th root of a norm.
    for (int squarings = 0; squarings < 4; squarings++)
        steps *= steps;
    return std::pow(steps.norm(), 1.0 / 16);
}

void perturb(multi_edge_graph& graph, size_t lifting, random_stream& random)
{
    constexpr int most_tries = 100;
    const auto degrees = degrees_in(graph.extension, graph.core_columns());
    const size_t most_degree =
        std::max<size_t>(*std::max_element(degrees.begin(), degrees.end()), lifting / 2);
    for (int tries = 0; tries < most_tries; tries++) {
        multi_edge_graph changed = graph;
        change(changed, random);
        if ((changed.core != graph.core || changed.extension != graph.extension) &&
            is_sound(changed, most_degree)) {
            graph = std::move(changed);
            return;
        }
    }
}

} // namespace gr::multiuser
