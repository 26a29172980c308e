// SPDX-License-Identifier: GPL-3.0-or-later

// Converts between base matrices and full matrices, and matches rows to columns with
// Edmonds' algorithm from the Boost Graph Library.

#include "code/matrix/base_matrix.h"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/max_cardinality_matching.hpp>

namespace gr::multiuser {

base_matrix base_matrix_of(const parity_check_matrix& matrix)
{
    const auto lifting = static_cast<uint32_t>(matrix.lifting());
    base_matrix base{ matrix.columns() / lifting, lifting, {} };
    for (size_t r = 0; r < matrix.rows(); r += lifting) {
        auto& row = base.rows.emplace_back();
        for (const uint32_t c : matrix.row(r))
            row.push_back({ c / lifting, c % lifting });
    }
    return base;
}

parity_check_matrix lift(const base_matrix& base)
{
    std::vector<index_list> rows;
    for (const auto& blocks : base.rows) {
        for (size_t k = 0; k < base.lifting; k++) {
            auto& row = rows.emplace_back();
            for (const auto [column, shift] : blocks)
                row.push_back(column * base.lifting + (k + shift) % base.lifting);
        }
    }
    return { base.columns * base.lifting, std::move(rows) };
}

bool matches_every_row(const base_matrix& base)
{
    boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS> graph(
        base.columns + base.rows.size());
    for (size_t r = 0; r < base.rows.size(); r++)
        for (const circulant block : base.rows[r])
            boost::add_edge(block.column, base.columns + r, graph);
    std::vector<size_t> partners(boost::num_vertices(graph));
    boost::edmonds_maximum_cardinality_matching(graph, partners.data());
    return boost::matching_size(graph, partners.data()) == base.rows.size();
}

} // namespace gr::multiuser
