// SPDX-License-Identifier: GPL-3.0-or-later

// Reads recipes: degree distributions, protographs, multi-edge graphs, root codes and
// coupled codes.

#include "link/codes/recipe_reader.h"

#include "code/construct/protograph.h"

namespace gr::multiuser {
namespace {

degree_distribution read_fractions(const setting& entry)
{
    degree_distribution distribution;
    for (setting fraction : entry.entries()) {
        const setting degree_key{ "a degree of " + entry.key,
                                  fraction.place,
                                  setting::shape::scalar,
                                  fraction.key };
        const auto degree = static_cast<int>(degree_key.integer(1, max_node_degree));
        fraction.key = fmt::format("the fraction of degree {}", degree);
        if (!distribution.emplace(degree, fraction.number(0, 1)).second)
            fraction.fail("degree {} is given twice", degree);
    }
    return distribution;
}

//! A map, or one of the forms of parse_distribution(). A list is a vector.
degree_distribution read_distribution(const setting& entry, bool of_nodes)
{
    const bool is_map =
        entry.kind == setting::shape::map || entry.kind == setting::shape::empty;
    degree_distribution distribution =
        is_map ? read_fractions(entry) : degree_distribution();
    std::string text;
    for (const setting& item : is_map ? std::vector<setting>() : entry.items())
        text += item.string() + " ";
    return at_place(entry.place + ": " + entry.key, [&] {
        if (!is_map)
            distribution = parse_distribution(text, of_nodes);
        check_distribution(distribution);
        return is_map && of_nodes ? edge_fractions_of(distribution) : distribution;
    });
}

protograph read_protograph(const setting& entry)
{
    protograph base;
    for (const setting& row : entry.items()) {
        if (row.kind != setting::shape::list)
            row.fail("a protograph is a list of rows, such as [[3, 3]]");
        base.emplace_back();
        for (setting edges : row.items()) {
            edges.key = "an entry of the protograph";
            base.back().push_back(static_cast<int>(edges.integer(0, max_parallel_edges)));
        }
    }
    if (base.empty())
        entry.fail("the protograph has no rows");
    return base;
}

std::vector<index_list> read_rows(const setting& entry)
{
    std::vector<index_list> rows;
    for (const setting& row : entry.items()) {
        if (row.kind != setting::shape::list)
            row.fail(
                "`{}` is a list of rows, each a list of columns, such as [[0, 2, 3]]",
                entry.key);
        rows.emplace_back();
        for (setting column : row.items()) {
            column.key = "a column";
            rows.back().push_back(column.integer(0, max_protograph_edges));
        }
    }
    return rows;
}

multi_edge_graph read_multi_edge(const setting& code)
{
    for (const char* key : { "punctured", "information" })
        if (code.find(key))
            code.at(key).fail("`multi_edge` takes no `{}` beside it", key);
    const setting& entry = code.at("multi_edge");
    entry.allow_keys({ "information", "punctured", "core", "extension" });
    const setting* punctured = entry.find("punctured");
    const setting* extension = entry.find("extension");
    return {
        static_cast<size_t>(entry.at("information").integer(1, max_protograph_edges)),
        static_cast<size_t>(punctured ? punctured->integer(0, max_protograph_edges) : 0),
        read_rows(entry.at("core")),
        extension ? read_rows(*extension) : std::vector<index_list>()
    };
}

lifting_group read_group(const setting& entry)
{
    const std::vector<setting> numbers = entry.items();
    if (numbers.size() != 3)
        entry.fail("a group is [p, q, s], such as [29, 7, 7]");
    const auto number = [&](size_t i) {
        return static_cast<uint32_t>(numbers[i].integer(1, max_code_length));
    };
    return { number(0), number(1), number(2) };
}

//! `root: 2` is short for `root: {blocks: 2}`.
code_recipe read_root(const setting& entry, bool of_nodes)
{
    const auto most = static_cast<int64_t>(max_root_blocks);
    if (entry.kind == setting::shape::scalar)
        return regular_root_recipe(entry.integer(2, most));
    entry.allow_keys({ "blocks", "lambda", "parity_lambda" });
    const setting* blocks = entry.find("blocks");
    code_recipe recipe = regular_root_recipe(blocks ? blocks->integer(2, most) : 2);
    if (const setting* lambda = entry.find("lambda"))
        recipe.lambda = recipe.parity_lambda = read_distribution(*lambda, of_nodes);
    if (const setting* lambda = entry.find("parity_lambda"))
        recipe.parity_lambda = read_distribution(*lambda, of_nodes);
    return recipe;
}

void read_coupling(code_recipe& recipe, const setting& code)
{
    for (const char* key : { "punctured", "shortened", "information" })
        if (code.find(key))
            code.at(key).fail("a coupled code takes no `{}`", key);
    const setting& entry = code.at("coupled");
    entry.allow_keys({ "components", "positions" });
    for (const setting& component : entry.at("components").items()) {
        if (component.kind != setting::shape::list || component.children.empty() ||
            component.children.front().kind != setting::shape::list)
            component.fail(
                "components is a list of matrices, each a list of rows, such as "
                "[[[1, 1]], [[1, 1]], [[1, 1]]]");
        recipe.components.push_back(read_protograph(component));
    }
    if (recipe.components.empty())
        entry.fail("a coupled code needs two components or more");
    recipe.positions = entry.at("positions").integer(1, max_positions);
}

} // namespace

code_recipe read_recipe(const setting& entry, uint64_t default_seed)
{
    const setting* root = entry.find("root");
    for (const char* key : { "lambda", "punctured", "shortened", "information" })
        if (root && entry.find(key))
            entry.at(key).fail("`root` takes no `{}` beside it; its degrees go inside it",
                               key);
    const setting* nodes = entry.find("node_fractions");
    const bool of_nodes = nodes && nodes->boolean();
    code_recipe recipe = root ? read_root(*root, of_nodes) : code_recipe();
    recipe.seed = default_seed;
    if (const setting* lambda = entry.find("lambda"))
        recipe.lambda = read_distribution(*lambda, of_nodes);
    if (const setting* rho = entry.find("rho"))
        recipe.rho = read_distribution(*rho, of_nodes);
    if (const setting* base = entry.find("protograph"))
        recipe.base = read_protograph(*base);
    if (entry.find("multi_edge"))
        recipe.multi_edge = read_multi_edge(entry);
    if (entry.find("coupled"))
        read_coupling(recipe, entry);
    if (const setting* group = entry.find("group"))
        recipe.group = read_group(*group);
    if (const setting* seed = entry.find("seed"))
        recipe.seed = seed->integer(0, INT64_MAX);
    if (const setting* method = entry.find("construction"))
        recipe.method = static_cast<construction>(method->keyword(construction_names()));
    if (const setting* lifting = entry.find("lifting"))
        recipe.lifting = lifting->integer(1, max_code_length);
    return recipe;
}

std::optional<index_list> read_columns(const setting* entry)
{
    if (!entry)
        return std::nullopt;
    std::string ranges;
    for (setting item : entry->items()) {
        item.key = "an item of " + entry->key;
        ranges += item.string() + ",";
    }
    return at_place(entry->place, [&] { return parse_columns(ranges); });
}

} // namespace gr::multiuser
