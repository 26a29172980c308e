// SPDX-License-Identifier: GPL-3.0-or-later

#include "design/ensemble.h"

#include "base/errors.h"

#include <cmath>
#include <limits>

namespace gr::multiuser {
namespace {

using terms = std::vector<ensemble::term>;

terms normalised(const degree_distribution& distribution)
{
    double total = 0;
    for (const auto [degree, edges] : distribution)
        total += edges;
    terms list;
    for (const auto [degree, edges] : distribution)
        if (edges > 0)
            list.push_back({ degree, edges / total });
    return list;
}

double nodes_per_edge(const terms& list)
{
    double nodes = 0;
    for (const auto [degree, edges] : list)
        nodes += edges / degree;
    return nodes;
}

} // namespace

ensemble::ensemble(terms variable_degrees, double rate)
    : lambda(std::move(variable_degrees))
{
    const double mean_degree = 1 / (variables_per_edge() * (1 - rate));
    const int lower = static_cast<int>(mean_degree);
    const double upper_edges = (mean_degree - lower) * (lower + 1) / mean_degree;
    rho = { { lower, 1 - upper_edges }, { lower + 1, upper_edges } };
}

ensemble::ensemble(const message_spec& message)
{
    if (message.is_punctured)
        refuse("{}: the code of {} is punctured, which its degrees alone do not describe",
               message.place,
               message.name);
    if (const auto& recipe = message.recipe) {
        *this = ensemble(normalised(recipe->lambda), recipe->design_rate());
        if (!recipe->rho.empty())
            rho = normalised(recipe->rho);
        return;
    }

    const parity_check_matrix& matrix = message.code.get()->matrix();
    degree_distribution columns;
    degree_distribution rows;
    for (size_t r = 0; r < matrix.rows(); r++) {
        for (const uint32_t c : matrix.row(r)) {
            columns[static_cast<int>(matrix.column(c).size())]++;
            rows[static_cast<int>(matrix.row(r).size())]++;
        }
    }
    if (rows.empty())
        refuse("{}: the matrix of {} has no ones", message.place, message.name);
    lambda = normalised(columns);
    rho = normalised(rows);
}

double ensemble::variables_per_edge() const { return nodes_per_edge(lambda); }
double ensemble::checks_per_edge() const { return nodes_per_edge(rho); }

double ensemble::error_growth() const
{
    if (lambda.front().degree == 1)
        return std::numeric_limits<double>::infinity();
    double slope = 0;
    for (const auto [degree, edges] : rho)
        slope += edges * (degree - 1);
    return lambda.front().degree == 2 ? lambda.front().edges * slope : 0;
}

} // namespace gr::multiuser
