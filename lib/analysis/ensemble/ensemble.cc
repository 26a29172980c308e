// SPDX-License-Identifier: GPL-3.0-or-later

// The ensembles of degree distributions and of root codes, and the stability condition of
// any ensemble, whose spectral radius is found by power iteration. graph_ensemble.cc has
// the ensembles of protographs and matrices.

#include "analysis/ensemble/ensemble.h"

#include "code/construct/coupling.h"
#include "code/construct/node_degrees.h"

#include <array>
#include <cmath>
#include <limits>
#include <numeric>

namespace gr::multiuser {
namespace {

using socket = ensemble::socket;
using node_class = ensemble::node_class;

double nodes_per_edge(const degree_distribution& distribution)
{
    double nodes = 0;
    for (const auto [degree, edges] : distribution)
        nodes += edges / degree;
    return nodes;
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

//! For each type of edge, the mean of `errors` summed over a node's other edges.
template <typename Weight>
std::vector<double> passed_through(const std::vector<node_class>& classes,
                                   const std::vector<double>& errors,
                                   const Weight& weight_of)
{
    std::vector<double> passed(errors.size());
    for (const node_class& one : classes) {
        const double weight = weight_of(one);
        double total = 0;
        for (const socket& edge : one.sockets)
            total += edge.count * errors[edge.type];
        for (const socket& edge : one.sockets)
            passed[edge.type] += weight * edge.share * (total - errors[edge.type]);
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
        const auto [degree, fraction] = *term;
        if (fraction > 0) // a staircase is closed, as in tanner_graph.h
            add_variables(
                { { { 0, std::max(degree, 2) } }, fraction / degree / variables });
        d_has_error_floor |= degree == 1 && fraction > staircase_end_edges;
        edges += fraction;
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
    if (recipe.multi_edge) {
        add_multi_edge(recipe, length > 0 ? length : 1 << 16);
        return;
    }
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
    d_root_entropy = root_entropy_for((length > 0 ? length : 16384) / blocks);
    d_types = blocks * (blocks + 1);
    for (size_t block = 0; block < blocks; block++)
        add_root_block(recipe, block);
    finish();
}

//! Each block has its own edge types, which join its checks to its information bits, to
//! its parity bits, and to the root bits of each other block. See root_code.cc.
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
            const double share = fraction / degree / nodes_per_edge(lambda);
            add_variables(
                { sockets, (is_root ? 1 : others) * bits * share, false, is_root });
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

void ensemble::add_variables(node_class added)
{
    extend_layout(d_variables.size(), added.nodes);
    d_variables.push_back(std::move(added));
}

void ensemble::extend_layout(size_t variable, double nodes)
{
    if (d_layout.empty() || d_layout.back().variable != variable)
        d_layout.push_back({ variable, d_layout.empty() ? 0 : d_layout.back().end });
    d_layout.back().end += nodes;
}

void ensemble::finish()
{
    set_shares(d_variables, d_types);
    set_shares(d_checks, d_types);
    const double sent = d_layout.back().end;
    for (stretch& one : d_layout)
        one.end /= sent;
}

//! For each edge type, the Bhattacharyya constant of the check messages once the core is
//! known. It is 0 within the core. A check of the extension passes on the LLR of its own
//! parity bit.
std::vector<double> ensemble::extension_constants(double bhattacharyya) const
{
    constexpr int most_nested = 50;
    std::vector<double> from_checks(d_types);
    for (int depth = 0; depth < most_nested; depth++) {
        std::vector<double> to_checks(d_types);
        for (const node_class& bits : d_variables) {
            if (!bits.is_extension)
                continue;
            for (const socket& out : bits.sockets) {
                double product = bits.is_punctured ? 1 : bhattacharyya;
                for (const socket& in : bits.sockets)
                    product *= std::pow(from_checks[in.type], in.count - (&in == &out));
                to_checks[out.type] += out.share * product;
            }
        }
        auto next = passed_through(d_checks, to_checks, [](const auto&) { return 1; });
        for (double& constant : next)
            constant = std::min(constant, 1.0);
        if (next == from_checks)
            break;
        from_checks = std::move(next);
    }
    return from_checks;
}

// Only bits with two edges in the core propagate the last few errors. Messages from the
// extension act on them as further observations of the channel.
double ensemble::error_growth(double bhattacharyya) const
{
    if (d_root_entropy > 0)
        return 0;
    if (d_has_error_floor)
        return std::numeric_limits<double>::infinity();

    const std::vector<double> constants = extension_constants(bhattacharyya);
    const auto gain_of = [&](const node_class& bits) {
        int core_edges = 0;
        double gain = bits.is_punctured ? 1 : bhattacharyya;
        for (const socket& edge : bits.sockets) {
            if (constants[edge.type] == 0)
                core_edges += edge.count;
            else
                gain *= std::pow(constants[edge.type], edge.count);
        }
        return core_edges == 2 && !bits.is_extension ? gain : 0;
    };
    std::vector<double> is_core(d_types);
    for (size_t type = 0; type < d_types; type++)
        is_core[type] = constants[type] == 0 ? 1 : 0;

    // The spectral radius. Adding the identity keeps the power iteration from cycling.
    const auto iterated = [&](const std::vector<double>& errors) {
        const auto to_checks = passed_through(d_variables, errors, gain_of);
        auto next = passed_through(d_checks, to_checks, [](const auto&) { return 1; });
        for (size_t type = 0; type < d_types; type++)
            next[type] *= is_core[type];
        return next;
    };
    const auto total = [](const std::vector<double>& errors) {
        return std::accumulate(errors.begin(), errors.end(), 0.0);
    };
    std::vector<double> errors = is_core;
    double growth = 0;
    for (size_t i = 0; i < (d_types == 1 ? 1 : 400); i++) {
        const std::vector<double> next = iterated(errors);
        growth = total(next) / total(errors);
        for (size_t type = 0; type < d_types; type++)
            errors[type] = (errors[type] + next[type]) / (1 + growth);
    }
    return growth;
}

std::vector<plane_layout> plane_layouts(const ensemble& code, const signal_model& signal)
{
    std::vector<plane_layout> planes(signal.points().bits(), code.layout());
    if (!signal.modulation || signal.chain().mixes_frame())
        return planes;
    const std::vector<size_t>& levels = signal.modulation->levels();
    for (size_t part = 0; part < levels.size(); part++)
        for (ensemble::stretch& one : planes[levels[part]])
            one.end = std::clamp(one.end * static_cast<double>(levels.size()) -
                                     static_cast<double>(part),
                                 0.0,
                                 1.0);
    return planes;
}

std::vector<meeting> meetings_of(const std::vector<const ensemble*>& codes,
                                 const std::vector<signal_model>& signals,
                                 size_t blocks)
{
    std::vector<plane_layout> planes;
    for (size_t j = 0; j < codes.size(); j++)
        for (plane_layout& one : plane_layouts(*codes[j], signals[j]))
            planes.push_back(std::move(one));

    std::map<std::pair<size_t, std::vector<size_t>>, double> shares;
    size_t block = 0;
    const auto end_of_block = [&] {
        return static_cast<double>(block + 1) / static_cast<double>(blocks);
    };
    std::vector<size_t> next(planes.size());
    std::vector<size_t> variables(planes.size());
    for (double start = 0; start < 1;) {
        while (end_of_block() <= start)
            block++;
        double end = end_of_block();
        for (size_t j = 0; j < planes.size(); j++) {
            const plane_layout& layout = planes[j];
            while (layout[next[j]].end <= start)
                next[j]++;
            variables[j] = layout[next[j]].variable;
            end = std::min(end, layout[next[j]].end);
        }
        if (end - start > 1e-12) // skips what is only rounding error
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
