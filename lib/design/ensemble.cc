// SPDX-License-Identifier: GPL-3.0-or-later

#include "design/ensemble.h"

#include "base/errors.h"
#include "code/base_matrix.h"
#include "code/coupling.h"
#include "code/node_degrees.h"

#include <array>
#include <cmath>
#include <limits>
#include <numeric>

namespace gr::multiuser {
namespace {

using socket = ensemble::socket;
using node_class = ensemble::node_class;

// Quasi-cyclic matrices count as protographs up to so many circulants. The second limit
// is for punctured ones, which their degrees describe badly.
constexpr size_t max_circulants = 128;
constexpr size_t max_circulants_if_punctured = 512;

double nodes_per_edge(const degree_distribution& distribution)
{
    double nodes = 0;
    for (const auto [degree, edges] : distribution)
        nodes += edges / degree;
    return nodes;
}

//! Adds nodes to their class, and returns its number.
size_t add_nodes(std::vector<node_class>& classes, node_class added)
{
    const auto is_alike = [&](const node_class& known) {
        return known.is_punctured == added.is_punctured &&
               std::equal(known.sockets.begin(),
                          known.sockets.end(),
                          added.sockets.begin(),
                          added.sockets.end(),
                          [](const socket& a, const socket& b) {
                              return a.type == b.type && a.count == b.count;
                          });
    };
    const size_t index =
        std::find_if(classes.begin(), classes.end(), is_alike) - classes.begin();
    if (index == classes.size())
        classes.push_back(std::move(added));
    else
        classes[index].nodes += added.nodes;
    return index;
}

void set_shares(std::vector<node_class>& classes, size_t types)
{
    std::vector<double> edges(types);
    for (const node_class& one : classes)
        for (const socket& edge : one.sockets)
            edges[edge.type] += one.nodes * edge.count;
    for (node_class& one : classes)
        for (socket& edge : one.sockets)
            edge.share = one.nodes * edge.count / edges[edge.type];
}

std::optional<protograph> protograph_of(const parity_check_matrix& matrix)
{
    if (matrix.lifting() == 1 ||
        matrix.edges() / matrix.lifting() >
            (matrix.punctured().empty() ? max_circulants : max_circulants_if_punctured))
        return std::nullopt;
    const base_matrix blocks = base_matrix_of(matrix);
    protograph base;
    for (const auto& row : blocks.rows) {
        base.emplace_back(blocks.columns);
        for (const circulant block : row)
            base.back()[block.column] = 1;
    }
    return base;
}

std::vector<bool> punctured_flags(const parity_check_matrix& matrix)
{
    std::vector<bool> flags(matrix.columns());
    for (const uint32_t column : matrix.punctured())
        flags[column] = true;
    return flags;
}

//! For each type of edge, the mean of `errors` summed over a node's other edges.
template <typename Weight>
std::vector<double> passed_through(const std::vector<node_class>& classes,
                                   const std::vector<double>& errors,
                                   const Weight& weight_of)
{
    std::vector<double> passed(errors.size());
    for (const node_class& one : classes) {
        double total = 0;
        for (const socket& edge : one.sockets)
            total += edge.count * errors[edge.type];
        for (const socket& edge : one.sockets)
            passed[edge.type] +=
                weight_of(one) * edge.share * (total - errors[edge.type]);
    }
    return passed;
}

} // namespace

degree_distribution even_degrees(double mean)
{
    const int lower = static_cast<int>(mean);
    const double upper_edges = (mean - lower) * (lower + 1) / mean;
    return { { lower, 1 - upper_edges }, { lower + 1, upper_edges } };
}

int node_class::degree() const
{
    return std::accumulate(sockets.begin(),
                           sockets.end(),
                           0,
                           [](int sum, const socket& edge) { return sum + edge.count; });
}

ensemble::ensemble(const degree_distribution& lambda,
                   degree_distribution rho,
                   double rate)
{
    const double variables = nodes_per_edge(lambda);
    double edges = 0; // the fractions need not add up to 1 exactly
    for (auto term = lambda.rbegin(); term != lambda.rend(); ++term) {
        if (const auto [degree, fraction] = *term; fraction > 0)
            add_variables({ { 0, degree } }, fraction / degree / variables, false);
        edges += term->second;
    }
    if (rho.empty())
        rho = even_degrees(edges / variables / (1 - rate));
    for (const auto [degree, fraction] : rho)
        if (fraction > 0)
            d_checks.push_back({ { { 0, degree } },
                                 fraction / degree / nodes_per_edge(rho) * (1 - rate) });
    finish();
}

ensemble::ensemble(const protograph& base)
{
    add_protograph(base, std::vector<bool>(base.front().size()));
}

ensemble::ensemble(const code_recipe& recipe, size_t length)
{
    if (!recipe.components.empty()) {
        code_recipe chain = recipe;
        chain.positions = std::min(recipe.positions, max_analysed_positions);
        *this = ensemble(coupled_base(chain));
        return;
    }
    const size_t blocks = recipe.root_blocks;
    if (blocks == 0) {
        *this = recipe.base.empty()
                    ? ensemble(recipe.lambda, recipe.rho, recipe.design_rate())
                    : ensemble(recipe.base);
        return;
    }
    // A wrong bit goes with about 4 bits of entropy, and ln 2 of them spoil half the
    // frames.
    d_root_entropy = 4 * M_LN2 * static_cast<double>(blocks) /
                     static_cast<double>(length > 0 ? length : 16384);
    d_types = blocks * (blocks + 1);
    for (size_t block = 0; block < blocks; block++)
        add_root_block(recipe, block);
    finish();
}

//! The checks on a block's bits have its types of edges: to its information, to its
//! parity, and to the root bit in each other block. See root_code.cc.
void ensemble::add_root_block(const code_recipe& recipe, size_t block)
{
    const size_t blocks = recipe.root_blocks;
    const auto type = [&](size_t of_block, size_t kind) {
        return of_block % blocks * (blocks + 1) + kind;
    };
    const auto others = static_cast<int>(blocks - 1);
    const double bits = 1 / static_cast<double>(blocks * blocks);

    for (const bool is_root : { true, false }) {
        const degree_distribution& lambda =
            is_root ? recipe.lambda : recipe.parity_lambda;
        for (auto term = lambda.rbegin(); term != lambda.rend(); ++term) {
            const auto [degree, fraction] = *term;
            if (fraction == 0)
                continue;
            std::vector<socket> sockets{ { type(block, is_root ? 0 : 1),
                                           is_root ? degree - others : degree } };
            for (size_t other = 1; is_root && other < blocks; other++)
                sockets.push_back({ type(block + blocks - other, 1 + other), 1 });
            add_variables(sockets,
                          (is_root ? 1 : others) * bits * fraction / degree /
                              nodes_per_edge(lambda),
                          false);
            d_variables.back().is_root = is_root;
        }
    }

    add_root_checks(recipe, block);
}

void ensemble::add_root_checks(const code_recipe& recipe, size_t block)
{
    const size_t blocks = recipe.root_blocks;
    const auto type = [&](size_t kind) { return block * (blocks + 1) + kind; };
    const auto others = static_cast<int>(blocks - 1);
    const double bits = 1 / static_cast<double>(blocks * blocks);

    // The first checks have a spare information edge, and the last a spare parity edge.
    const double information = (mean_degree(recipe.lambda) - others) / others;
    const double parity = mean_degree(recipe.parity_lambda);
    std::array cuts{ 0.0, std::fmod(information, 1.0), 1 - std::fmod(parity, 1.0), 1.0 };
    std::sort(cuts.begin(), cuts.end());
    for (size_t i = 0; i + 1 < cuts.size(); i++) {
        const double middle = (cuts[i] + cuts[i + 1]) / 2;
        for (size_t other = 1; other < blocks && cuts[i + 1] - cuts[i] > 1e-6; other++) {
            std::vector<socket> sockets{ { type(1 + other), 1 },
                                         { type(1), static_cast<int>(parity + middle) } };
            if (const auto edges = static_cast<int>(information + 1 - middle); edges > 0)
                sockets.push_back({ type(0), edges });
            d_checks.push_back({ sockets, bits * (cuts[i + 1] - cuts[i]) });
        }
    }
}

ensemble::ensemble(const message_spec& message, size_t length)
{
    const auto& recipe = message.recipe;
    const bool has_protograph = recipe && !recipe->base.empty();
    if (recipe && !message.is_punctured) {
        *this = ensemble(*recipe, length);
        return;
    }

    const parity_check_matrix& matrix = message.code.get()->matrix();
    for (size_t c = 0; c < matrix.columns(); c++)
        if (matrix.column(c).empty())
            refuse("{}: column {} of {} is in no check, so its code has no threshold",
                   message.place,
                   c,
                   message.name);
    if (const auto base = has_protograph ? recipe->base : protograph_of(matrix))
        add_protograph(*base, punctured_flags(matrix));
    else
        add_degrees_of(matrix);
}

void ensemble::add_variables(std::vector<socket> sockets, double nodes, bool is_punctured)
{
    const size_t variable =
        add_nodes(d_variables, { std::move(sockets), nodes, is_punctured });
    if (is_punctured)
        return;
    if (d_layout.empty() || d_layout.back().variable != variable)
        d_layout.push_back({ variable, d_layout.empty() ? 0 : d_layout.back().end });
    d_layout.back().end += nodes;
}

//! \param punctured for each column of the lifted matrix
void ensemble::add_protograph(const protograph& base, const std::vector<bool>& punctured)
{
    std::vector<std::vector<socket>> columns(base.front().size());
    d_types = 0;
    for (const auto& row : base) {
        node_class check{ {}, 1 / static_cast<double>(columns.size()) };
        for (size_t c = 0; c < row.size(); c++)
            if (row[c] > 0)
                columns[c].push_back(
                    check.sockets.emplace_back(socket{ d_types++, row[c] }));
        d_checks.push_back(check);
    }
    for (size_t c = 0; c < punctured.size(); c++)
        add_variables(columns[c * columns.size() / punctured.size()],
                      1 / static_cast<double>(punctured.size()),
                      punctured[c]);
    finish();
}

void ensemble::add_degrees_of(const parity_check_matrix& matrix)
{
    const auto sockets_for = [](const index_list& ones) {
        return std::vector<socket>{ { 0, static_cast<int>(ones.size()) } };
    };
    const double node = 1 / static_cast<double>(matrix.columns());
    const std::vector<bool> punctured = punctured_flags(matrix);
    for (size_t c = 0; c < matrix.columns(); c++)
        add_variables(sockets_for(matrix.column(c)), node, punctured[c]);
    for (size_t r = 0; r < matrix.rows(); r++)
        if (!matrix.row(r).empty())
            add_nodes(d_checks, { sockets_for(matrix.row(r)), node });
    finish();
}

void ensemble::finish()
{
    set_shares(d_variables, d_types);
    set_shares(d_checks, d_types);
    const double sent = d_layout.back().end;
    for (stretch& one : d_layout)
        one.end /= sent;
}

//! A check on a bit of degree 1 never becomes certain. Its edges get 0 here, and leaving
//! them out can only overstate the growth of errors.
std::vector<double> ensemble::certain_types() const
{
    std::vector<double> doubts(d_types);
    for (const node_class& bits : d_variables)
        if (bits.degree() == 1)
            doubts[bits.sockets.front().type] = 1;
    std::vector<double> certain =
        passed_through(d_checks, doubts, [](const node_class&) { return 1; });
    for (double& value : certain)
        value = value > 0 ? 0 : 1;
    return certain;
}

double ensemble::error_growth(double bhattacharyya) const
{
    if (d_root_entropy > 0)
        return 0;

    const std::vector<double> certain = certain_types();
    const auto certain_edges = [&](const node_class& bits) {
        double edges = 0;
        for (const socket& edge : bits.sockets)
            edges += edge.count * certain[edge.type];
        return edges;
    };
    for (const node_class& bits : d_variables)
        if (certain_edges(bits) < std::min(bits.degree(), 2))
            return std::numeric_limits<double>::infinity();

    // The spectral radius. Adding the identity keeps the power iteration from cycling.
    const auto iterated = [&](const std::vector<double>& errors) {
        const auto to_checks = passed_through(d_variables, errors, [&](const auto& bits) {
            return certain_edges(bits) != 2 ? 0 : bits.is_punctured ? 1 : bhattacharyya;
        });
        auto next = passed_through(d_checks, to_checks, [](const auto&) { return 1; });
        for (size_t type = 0; type < d_types; type++)
            next[type] *= certain[type];
        return next;
    };
    const auto total = [](const std::vector<double>& errors) {
        return std::accumulate(errors.begin(), errors.end(), 0.0);
    };
    std::vector<double> errors = certain;
    double growth = 0;
    for (size_t i = 0; i < (d_types == 1 ? 1 : 400); i++) {
        const std::vector<double> next = iterated(errors);
        growth = total(next) / total(errors);
        for (size_t type = 0; type < d_types; type++)
            errors[type] = (errors[type] + next[type]) / (1 + growth);
    }
    return growth;
}

std::vector<meeting> meetings_of(const std::vector<const ensemble*>& codes, size_t blocks)
{
    std::map<std::pair<size_t, std::vector<size_t>>, double> shares;
    size_t block = 0;
    const auto end_of_block = [&] {
        return static_cast<double>(block + 1) / static_cast<double>(blocks);
    };
    std::vector<size_t> next(codes.size());
    std::vector<size_t> variables(codes.size());
    for (double start = 0; start < 1;) {
        while (end_of_block() <= start)
            block++;
        double end = end_of_block();
        for (size_t j = 0; j < codes.size(); j++) {
            const auto& layout = codes[j]->layout();
            while (layout[next[j]].end <= start)
                next[j]++;
            variables[j] = layout[next[j]].variable;
            end = std::min(end, layout[next[j]].end);
        }
        if (end - start > 1e-12) // not just rounding
            shares[{ block, variables }] += end - start;
        start = end;
    }

    std::vector<meeting> meetings;
    meetings.reserve(shares.size());
    for (const auto& [place, share] : shares)
        meetings.push_back({ place.second, share, place.first });
    return meetings;
}

} // namespace gr::multiuser
