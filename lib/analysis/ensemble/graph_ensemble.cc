// SPDX-License-Identifier: GPL-3.0-or-later

// The multi-edge ensemble of a protograph or a matrix. Each pair of a check's colour and
// a column's colour is a type of edge, and nodes with the same edges form a class.

#include <gnuradio/multiuser/diversity.h>

#include "analysis/ensemble/ensemble.h"
#include "base/errors.h"
#include "code/construct/multi_edge.h"

namespace gr::multiuser {
namespace {

std::vector<bool> flags_for(const index_list& columns, size_t count)
{
    std::vector<bool> flags(count);
    for (const uint32_t column : columns)
        flags[column] = true;
    return flags;
}

//! Whether erasing fading blocks can leave the information recoverable, but not all other
//! bits.
bool acts_as_root_code(const ldpc_code& code, size_t blocks)
{
    if (blocks < 2 || blocks > std::min(max_diversity_blocks, code.length()))
        return false;
    const index_list safe = recovered_from_any_block(code.matrix(), blocks);
    const index_list& information = code.information_columns();
    return safe.size() < code.n() &&
           std::all_of(information.begin(), information.end(), [&](uint32_t column) {
               return std::binary_search(safe.begin(), safe.end(), column);
           });
}

//! Sorts nodes into classes.
class class_index
{
public:
    using edge_counts = std::map<size_t, int>; //!< by type

    explicit class_index(std::vector<ensemble::node_class>& classes) : d_classes(classes)
    {
    }

    //! Adds `nodes`, which have these edges, and returns the number of their class.
    size_t add(const edge_counts& edges, ensemble::node_class nodes)
    {
        const auto [entry, is_new] =
            d_numbers.try_emplace({ edges, nodes.is_punctured }, d_classes.size());
        if (is_new) {
            for (const auto [type, count] : edges)
                nodes.sockets.push_back({ type, count });
            d_classes.push_back(std::move(nodes));
        } else {
            d_classes[entry->second].nodes += nodes.nodes;
        }
        return entry->second;
    }

private:
    std::vector<ensemble::node_class>& d_classes;
    std::map<std::pair<edge_counts, bool>, size_t> d_numbers;
};

} // namespace

ensemble::ensemble(const link_description& link, size_t message)
{
    const message_spec& spec = link.messages[message];
    if (spec.is_uncoded)
        refuse("{}: {} is uncoded, so it has no threshold; `sim` measures its errors",
               spec.place,
               spec.name);
    if (spec.recipe && !spec.is_punctured) {
        *this = ensemble(*spec.recipe, link.code_length(message));
        return;
    }

    const ldpc_code code = spec.code.get()->as_plain();
    for (size_t c = 0; c < code.n(); c++)
        if (code.matrix().column(c).empty())
            refuse("{}: column {} of {} is in no check, so its code has no threshold",
                   spec.place,
                   c,
                   spec.name);
    if (spec.recipe && !spec.recipe->base.empty() && spec.code.get()->is_plain())
        add_protograph(spec.recipe->base, flags_for(code.matrix().punctured(), code.n()));
    else
        at_place(spec.place, [&] { add_matrix(code, link.channel.blocks); });
}

//! \param punctured for each column of the lifted matrix
void ensemble::add_protograph(const protograph& base, const std::vector<bool>& punctured)
{
    tanner_graph graph(base);
    const graph_core core = close_staircases_and_find_core(graph);
    add_graph(graph,
              core,
              node_colours::distinct(graph),
              { punctured, std::vector<bool>(punctured.size()) });
}

void ensemble::add_multi_edge(const code_recipe& recipe, size_t length)
{
    const multi_edge_cut cut(recipe, length);
    add_protograph(cut.base(), flags_for(cut.punctured(), cut.columns * cut.lifting));
}

void ensemble::add_matrix(const ldpc_code& code, size_t fading_blocks)
{
    const std::vector<bool> is_punctured = flags_for(code.matrix().punctured(), code.n());
    tanner_graph graph(code.matrix());
    graph.eliminate(is_punctured);
    const graph_core core = close_staircases_and_find_core(graph);
    const bool has_roots = acts_as_root_code(code, fading_blocks);
    d_root_entropy = has_roots ? root_entropy_for(code.k()) : 0;
    const column_roles roles{
        is_punctured,
        flags_for(has_roots ? code.information_columns() : index_list(), code.n())
    };

    // These traits tell columns apart even where a matrix has no other structure.
    node_colours start{ {}, index_list(core.has_check.begin(), core.has_check.end()) };
    for (size_t c = 0, sent = 0; c < code.n(); c++) {
        size_t colour =
            roles.is_punctured[c] ? 0 : 1 + sent++ * fading_blocks / code.length();
        for (const bool trait :
             { core.has_column[c], roles.is_root[c], graph.checks_of[c].size() == 2 })
            colour = 2 * colour + (trait ? 1 : 0);
        start.columns.push_back(colour);
    }
    add_graph(graph, core, refine_colours(graph, start), roles);
}

void ensemble::add_graph(const tanner_graph& graph,
                         const graph_core& core,
                         const node_colours& colours,
                         const column_roles& roles)
{
    std::map<std::pair<uint32_t, uint32_t>, size_t> types;
    const auto type_of = [&](uint32_t check, uint32_t column) {
        return types
            .try_emplace({ colours.checks[check], colours.columns[column] }, types.size())
            .first->second;
    };

    const size_t columns = graph.checks_of.size();
    class_index checks(d_checks);
    for (uint32_t r = 0; r < graph.columns_of.size(); r++) {
        class_index::edge_counts edges;
        for (const uint32_t c : graph.columns_of[r])
            edges[type_of(r, c)]++;
        if (!edges.empty())
            checks.add(edges, { {}, 1 / static_cast<double>(columns) });
    }

    const size_t lifted_columns = roles.is_punctured.size();
    const double share = 1 / static_cast<double>(lifted_columns);
    class_index variables(d_variables);
    for (size_t i = 0; i < lifted_columns; i++) {
        const size_t c = i * columns / lifted_columns;
        class_index::edge_counts edges;
        for (const uint32_t r : graph.checks_of[c])
            edges[type_of(r, c)]++;
        const size_t variable = variables.add(
            edges,
            { {}, share, roles.is_punctured[i], roles.is_root[i], !core.has_column[c] });
        if (!roles.is_punctured[i])
            extend_layout(variable, share);
    }
    d_types = types.size();
    d_has_error_floor = core.has_error_floor;
    d_staircase_ends =
        static_cast<double>(core.closed_staircases) / static_cast<double>(columns);
    finish();
}

} // namespace gr::multiuser
