// SPDX-License-Identifier: GPL-3.0-or-later

// Implements construction.h. It checks a recipe and hands it to the construction for its
// kind. For degree distributions, it also chooses the lifting size and the base matrix.

#include <gnuradio/multiuser/construction.h>

#include "base/errors.h"
#include "code/construct/coupling.h"
#include "code/construct/edge_growth.h"
#include "code/construct/multi_edge.h"
#include "code/construct/node_degrees.h"
#include "code/construct/protograph.h"
#include "code/construct/root_code.h"
#include "code/matrix/coupled_code.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

namespace gr::multiuser {
namespace {

constexpr double sum_tolerance = 0.005;

// How far an automatically chosen lifting may move the code from its ensemble.
constexpr double max_rate_error = 0.002;
constexpr double max_relative_rate_error = 0.01;
constexpr double max_fraction_error = 0.025;

constexpr size_t least_lanes_for_exact_rate = 8;

//! The size of a base matrix, and its column degrees.
struct base_shape {
    size_t lifting;
    size_t rows;
    index_list column_degrees;

    base_shape(const code_recipe& recipe, size_t length, size_t block_size)
        : lifting(block_size),
          column_degrees(node_degrees_for(recipe.lambda, length / lifting))
    {
        rows = columns() -
               std::llround(recipe.design_rate() * static_cast<double>(columns()));
    }

    size_t columns() const { return column_degrees.size(); }

    bool is_faithful_to(const code_recipe& recipe) const
    {
        const double rate = recipe.design_rate();
        const double built =
            static_cast<double>(columns() - rows) / static_cast<double>(columns());
        if (columns() < min_base_columns || rows < 2 * size_t{ column_degrees.front() } ||
            std::abs(built - rate) >
                std::min(max_rate_error, max_relative_rate_error * rate))
            return false;
        const auto edges = static_cast<double>(edges_of(column_degrees));
        return std::all_of(recipe.lambda.begin(), recipe.lambda.end(), [&](auto entry) {
            const auto nodes =
                std::count(column_degrees.begin(), column_degrees.end(), entry.first);
            return std::abs(static_cast<double>(nodes * entry.first) / edges -
                            entry.second) <= max_fraction_error;
        });
    }
};

//! Chooses among the lifting sizes that keep the code close to its ensemble. It prefers
//! one with the exact rate if that leaves the SIMD vectors well filled, then the one that
//! fills them best, and then the one nearest the ideal size.
size_t choose_lifting(const code_recipe& recipe, size_t length)
{
    const size_t information_bits =
        std::llround(recipe.design_rate() * static_cast<double>(length));
    const auto merit = [&](size_t lifting) {
        const size_t lanes = std::gcd(lifting, ideal_lifting);
        const bool exact =
            information_bits % lifting == 0 && lanes >= least_lanes_for_exact_rate;
        const auto surplus = static_cast<int64_t>(lifting) - int64_t{ ideal_lifting };
        return std::tuple(exact, lanes, surplus >= 0, -std::abs(surplus));
    };
    size_t best = 1;
    for (size_t lifting = 2; lifting * min_base_columns <= length; lifting++)
        if (length % lifting == 0 && merit(lifting) > merit(best) &&
            base_shape(recipe, length, lifting).is_faithful_to(recipe))
            best = lifting;
    return best;
}

void check_ensemble(const code_recipe& recipe)
{
    if (recipe.group)
        refuse("a group lifts a protograph, not degree distributions");
    at_place("lambda", [&] { check_distribution(recipe.lambda); });
    if (recipe.rho.empty() && !recipe.rate)
        refuse("lambda needs rho or a rate beside it");
    if (!recipe.rho.empty()) {
        at_place("rho", [&] { check_distribution(recipe.rho); });
        const double implied = 1 - mean_degree(recipe.lambda) / mean_degree(recipe.rho);
        if (recipe.rate && std::abs(implied - *recipe.rate) > rate_agreement)
            refuse("lambda and rho give rate {:.4g}, not {:.4g}", implied, *recipe.rate);
    }
    if (const double rate = recipe.design_rate(); !(rate > 0 && rate < 1))
        refuse("a code's rate lies between 0 and 1, but this one's is {:.4g}", rate);
}

base_shape plan(const code_recipe& recipe, size_t length)
{
    check_ensemble(recipe);
    if (const auto ones = recipe.lambda.find(1);
        ones != recipe.lambda.end() && ones->second > staircase_end_edges)
        warn(
            "lambda gives {:g} of the edges to columns of degree 1, which makes an error "
            "floor. If these are a paper's exponents, add 1 to each: x^(d-1) stands for "
            "degree d",
            ones->second);
    if (length < 2 || length > max_code_length)
        refuse("a code's length is 2 to {}, not {}", max_code_length, length);
    const bool plain = recipe.method != construction::quasi_cyclic;
    if (plain && recipe.lifting.value_or(1) != 1)
        refuse("a lifting goes with the quasi-cyclic construction only");
    if (recipe.lifting && (*recipe.lifting == 0 || length % *recipe.lifting != 0))
        refuse("the lifting {} does not divide the length {}", *recipe.lifting, length);

    base_shape shape(recipe,
                     length,
                     plain            ? 1
                     : recipe.lifting ? *recipe.lifting
                                      : choose_lifting(recipe, length));
    const auto size =
        shape.lifting == 1
            ? fmt::format("length {}", length)
            : fmt::format("length {} with lifting {}", length, shape.lifting);
    if (shape.rows == shape.columns())
        refuse("rate {:.4g} leaves no information bit at {}", recipe.design_rate(), size);
    if (shape.rows < shape.column_degrees.front())
        refuse("a node of degree {} needs as many checks, but {} has only {}",
               shape.column_degrees.front(),
               size,
               shape.rows);
    if (edges_of(shape.column_degrees) * shape.lifting > max_code_edges)
        refuse("the matrix would have more than {} ones", max_code_edges);
    return shape;
}

} // namespace

void check_distribution(const degree_distribution& distribution)
{
    double sum = 0;
    for (const auto [degree, fraction] : distribution) {
        if (degree < 1 || degree > max_node_degree)
            refuse("a degree is 1 to {}, not {}", max_node_degree, degree);
        if (!(fraction >= 0 && fraction <= 1))
            refuse("degree {} has the fraction {}, which is not between 0 and 1",
                   degree,
                   fraction);
        sum += fraction;
    }
    if (std::abs(sum - 1) > sum_tolerance)
        refuse("the fractions add up to {:.4g}, not to 1", sum);
}

double code_recipe::design_rate() const
{
    if (multi_edge)
        return rate.value_or(static_cast<double>(multi_edge->information) /
                             static_cast<double>(multi_edge->sent_columns()));
    if (!components.empty())
        return unterminated_rate() - termination_loss();
    if (root_blocks > 0)
        return 1 / static_cast<double>(root_blocks);
    if (!base.empty())
        return 1 - static_cast<double>(base.size()) /
                       static_cast<double>(base.front().size());
    return rate ? *rate : 1 - mean_degree(lambda) / mean_degree(rho);
}

void code_recipe::check(std::optional<size_t> length) const
{
    if (multi_edge)
        check_multi_edge_recipe(*this, length);
    else if (!components.empty())
        check_coupled_recipe(*this, length);
    else if (root_blocks > 0)
        check_root_recipe(*this, length);
    else if (!base.empty())
        check_protograph_recipe(*this, length);
    else if (length)
        plan(*this, *length);
    else
        check_ensemble(*this);
}

parity_check_matrix construct_matrix(const code_recipe& recipe, size_t length)
{
    if (recipe.multi_edge)
        return lift_multi_edge(recipe, length);
    if (!recipe.components.empty())
        return coupled_code(recipe, length).matrix();
    if (recipe.root_blocks > 0)
        return build_root_code(recipe, length);
    if (!recipe.base.empty())
        return lift_protograph(recipe, length);
    const base_shape shape = plan(recipe, length);
    const index_list row_degrees =
        check_degrees(recipe.rho, shape.rows, edges_of(shape.column_degrees));
    if (recipe.method == construction::random)
        return lift(scatter_edges(shape.column_degrees, row_degrees, recipe.seed));
    return lift(
        grow_edges(shape.column_degrees, row_degrees, shape.lifting, recipe.seed));
}

} // namespace gr::multiuser
