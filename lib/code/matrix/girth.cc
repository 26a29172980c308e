// SPDX-License-Identifier: GPL-3.0-or-later

// Finds the girth of a Tanner graph by breadth-first search from each block of columns.
// Columns that have been searched are removed, so later searches get cheaper.

#include <gnuradio/multiuser/parity_check_matrix.h>

#include <algorithm>
#include <limits>

namespace gr::multiuser {
namespace {

constexpr size_t no_cycle = std::numeric_limits<size_t>::max();

//! A Tanner graph that nodes can be taken from. Columns are numbered first, then rows.
class shrinking_graph
{
public:
    explicit shrinking_graph(const parity_check_matrix& matrix)
        : d_matrix(matrix),
          d_nodes(matrix.columns() + matrix.rows())
    {
        for (size_t node = 0; node < d_nodes.size(); node++)
            for_neighbours(node, [&](size_t) { d_nodes[node].degree++; });
    }

    //! Removes a node, and the nodes that this leaves dangling, since they are on no
    //! cycle.
    void remove(size_t start)
    {
        std::vector<size_t> leaving{ start };
        while (!leaving.empty()) {
            const size_t node = leaving.back();
            leaving.pop_back();
            if (d_nodes[node].removed)
                continue;
            d_nodes[node].removed = true;
            for_neighbours(node, [&](size_t next) {
                if (--d_nodes[next].degree <= 1)
                    leaving.push_back(next);
            });
        }
    }

    //! The shortest cycle that a breadth-first search meets, if shorter than `bound`.
    size_t shortest_cycle_from(size_t root, size_t bound)
    {
        if (d_nodes[root].removed)
            return bound;
        std::vector<size_t> queue{ root };
        d_nodes[root].depth = 0;
        for (size_t i = 0; i < queue.size(); i++) {
            const size_t depth = d_nodes[queue[i]].depth + 1;
            if (2 * depth >= bound)
                break;
            for_neighbours(queue[i], [&](size_t next) {
                if (d_nodes[next].depth == depth) {
                    bound = 2 * depth; // a second way of the same length
                } else if (d_nodes[next].depth == no_cycle) {
                    d_nodes[next].depth = depth;
                    queue.push_back(next);
                }
            });
        }
        for (const size_t node : queue)
            d_nodes[node].depth = no_cycle;
        return bound;
    }

private:
    struct node_state {
        size_t depth = no_cycle;
        uint32_t degree = 0;
        bool removed = false;
    };

    template <typename Visit>
    void for_neighbours(size_t node, const Visit& visit)
    {
        const size_t columns = d_matrix.columns();
        const bool is_column = node < columns;
        for (const uint32_t index :
             is_column ? d_matrix.column(node) : d_matrix.row(node - columns)) {
            const size_t next = is_column ? columns + index : index;
            if (!d_nodes[next].removed)
                visit(next);
        }
    }

    const parity_check_matrix& d_matrix;
    std::vector<node_state> d_nodes;
};

} // namespace

size_t parity_check_matrix::girth() const
{
    // The columns of a circulant block are alike, so one search serves them all.
    shrinking_graph graph(*this);
    size_t shortest = no_cycle;
    for (size_t first = 0; first < columns(); first += d_lifting) {
        shortest = graph.shortest_cycle_from(first, shortest);
        for (size_t c = first; c < first + d_lifting; c++)
            graph.remove(c);
    }
    return shortest == no_cycle ? 0 : shortest;
}

} // namespace gr::multiuser
