// SPDX-License-Identifier: GPL-3.0-or-later

// Reads `code` entries: matrix files, degree distributions, protographs, multi-edge
// graphs, root codes and coupled codes. A deferred future builds each code when it is
// first needed.

#include "link/code_reader.h"

#include <gnuradio/multiuser/construction.h>
#include <gnuradio/multiuser/matrix_file.h>

#include "base/text.h"
#include "code/construct/protograph.h"
#include "link/code_cache.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

template <typename Build>
std::shared_future<ldpc_code::sptr> when_needed(Build build)
{
    return std::async(std::launch::deferred, std::move(build));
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

degree_distribution read_distribution(const setting& entry)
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
    at_place(entry.place + ": " + entry.key, [&] { check_distribution(distribution); });
    return distribution;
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
code_recipe read_root(const setting& entry)
{
    const auto most = static_cast<int64_t>(max_root_blocks);
    if (entry.kind == setting::shape::scalar)
        return regular_root_recipe(entry.integer(2, most));
    entry.allow_keys({ "blocks", "lambda", "parity_lambda" });
    const setting* blocks = entry.find("blocks");
    code_recipe recipe = regular_root_recipe(blocks ? blocks->integer(2, most) : 2);
    if (const setting* lambda = entry.find("lambda"))
        recipe.lambda = recipe.parity_lambda = read_distribution(*lambda);
    if (const setting* lambda = entry.find("parity_lambda"))
        recipe.parity_lambda = read_distribution(*lambda);
    return recipe;
}

void read_coupling(code_recipe& recipe, const setting& code)
{
    for (const char* key : { "punctured", "information" })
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

code_recipe read_recipe(const setting& entry, uint64_t default_seed)
{
    const setting* root = entry.find("root");
    for (const char* key : { "lambda", "punctured", "information" })
        if (root && entry.find(key))
            entry.at(key).fail("`root` takes no `{}` beside it; its degrees go inside it",
                               key);
    code_recipe recipe = root ? read_root(*root) : code_recipe();
    recipe.seed = default_seed;
    if (const setting* lambda = entry.find("lambda"))
        recipe.lambda = read_distribution(*lambda);
    if (const setting* rho = entry.find("rho"))
        recipe.rho = read_distribution(*rho);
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

//! Notes in `message` where the code came from.
ldpc_code::sptr read_file_code(message_spec& message,
                               const setting& code,
                               const std::filesystem::path& directory)
{
    code.allow_keys({ "file", "transposed", "variable", "punctured", "information" });
    const setting& file = code.at("file");
    const setting* transposed = code.find("transposed");
    const auto rows_first =
        transposed ? std::optional(transposed->boolean()) : std::nullopt;
    const setting* variable = code.find("variable");
    const std::string name = variable ? variable->string() : "";
    const auto path = directory / file.string();
    const auto read = [&] { return read_matrix(path, rows_first, name); };
    const bool is_the_link = file.place == path.string();
    parity_check_matrix matrix = is_the_link ? read() : at_place(file.place, read);
    message.file = { std::filesystem::absolute(path).lexically_normal(),
                     rows_first,
                     name };

    const setting* punctured = code.find("punctured");
    if ((message.punctured = read_columns(punctured)))
        at_place(punctured->place, [&] { matrix.set_punctured(*message.punctured); });
    const setting* information = code.find("information");
    message.information = read_columns(information);
    const std::string place =
        is_the_link ? file.place : file.place + ": " + path.string();
    return at_place(information ? information->place : place, [&] {
        return std::make_shared<ldpc_code>(std::move(matrix), message.information);
    });
}

void use_file_code(link_description& link,
                   message_spec& message,
                   const setting& entry,
                   const std::filesystem::path& directory)
{
    const ldpc_code::sptr code = read_file_code(message, entry, directory);
    const size_t uses = channel_uses_for(message, code->length());
    const double rate = code->rate() * message.inner_rate();
    if (link.length == 0)
        link.length = uses;
    if (uses != link.length)
        entry.fail("the code of {} sends {} {}, but the link's length is {}",
                   message.name,
                   uses,
                   message.modulation ? "symbols" : "bits",
                   link.length);
    if (message.rate && std::abs(*message.rate - rate) > rate_agreement)
        entry.fail("the code of {} has rate {:.4g}, but the message's rate is {}",
                   message.name,
                   rate,
                   *message.rate);
    message.rate = rate;
    message.is_punctured = code->length() < code->n();
    message.code = when_needed([code] { return ldpc_code::sptr(code); });
}

ldpc_code::sptr build_code(const code_recipe& recipe,
                           size_t columns,
                           const index_list& punctured,
                           const std::optional<index_list>& information)
{
    const auto [p, q, s] = recipe.group.value_or(lifting_group());
    const multi_edge_graph graph = recipe.multi_edge.value_or(multi_edge_graph());
    const auto key = fmt::format(
        "{} {} {} {} {} {} {} {} {} {} {} {} {} {} {} {} {}",
        std::tie(graph.information, graph.punctured, graph.core, graph.extension),
        recipe.components,
        recipe.positions,
        recipe.root_blocks,
        recipe.parity_lambda,
        recipe.base,
        std::tuple(p, q, s),
        recipe.lambda,
        recipe.rho,
        recipe.design_rate(),
        recipe.seed,
        static_cast<int>(recipe.method),
        recipe.lifting.value_or(0),
        columns,
        punctured,
        information.has_value(),
        information.value_or(index_list()));
    return remembered_code(key, [&] {
        if (punctured.empty() && !information)
            return std::make_shared<ldpc_code>(recipe, columns);
        parity_check_matrix matrix = construct_matrix(recipe, columns);
        matrix.set_punctured(punctured);
        if (matrix.punctured().size() != punctured.size())
            refuse("a punctured column is named twice");
        return std::make_shared<ldpc_code>(
            std::move(matrix),
            information ? information : information_columns_of(recipe, columns));
    });
}

//! A matrix whose checks are empty. They count as circulants, so one frame fills vectors.
void use_no_code(size_t length, message_spec& message, const setting& entry)
{
    if (message.rate && std::abs(*message.rate - message.inner_rate()) > rate_agreement)
        entry.fail("without a code, {} has the rate {:.4g}, not {}",
                   message.name,
                   message.inner_rate(),
                   *message.rate);
    message.rate = message.inner_rate();
    message.is_uncoded = true;
    message.code = when_needed([length, place = entry.place]() -> ldpc_code::sptr {
        if (length == 0)
            refuse("{}: a message without a code needs the link's length", place);
        return at_place(place, [&] {
            return std::make_shared<ldpc_code>(parity_check_matrix(
                length, std::vector<index_list>(std::gcd<size_t>(length, 64))));
        });
    });
}

void use_ensemble(size_t length,
                  message_spec& message,
                  const setting& entry,
                  uint64_t default_seed)
{
    if (entry.kind == setting::shape::scalar)
        entry.fail("write a matrix file as `code: {{file: {}}}`", entry.text);
    entry.allow_keys({ "file",
                       "lambda",
                       "rho",
                       "protograph",
                       "multi_edge",
                       "group",
                       "root",
                       "coupled",
                       "seed",
                       "construction",
                       "lifting",
                       "punctured",
                       "information" });
    if (!entry.find("lambda") && !entry.find("protograph") && !entry.find("root") &&
        !entry.find("coupled") && !entry.find("multi_edge"))
        entry.fail("the code of {} needs a file, a lambda, a protograph, multi_edge, "
                   "root or coupled",
                   message.name);

    message.punctured = read_columns(entry.find("punctured"));
    message.information = read_columns(entry.find("information"));
    const index_list punctured = message.punctured.value_or(index_list());
    const auto information = message.information;
    const size_t columns = length + punctured.size();
    const double uses_per_column =
        (length == 0 ? 1 : static_cast<double>(length) / static_cast<double>(columns)) /
        message.inner_rate();

    code_recipe recipe = read_recipe(entry, default_seed);
    if (recipe.root_blocks > 0 && message.chain().mixes_frame())
        entry.fail("an interleaver would mix the blocks of this root code; leave it out, "
                   "or give an inner code `interleave: false`");
    if (message.rate)
        recipe.rate = *message.rate * uses_per_column;

    const std::string place = entry.place + ": the code of " + message.name +
                              (punctured.empty() ? "" : ", before puncturing") +
                              (message.inner || message.inner_rate() != 1
                                   ? ", before its " + message.chain().name()
                                   : "");
    // Analysis needs no length, so a link may lack one until its codes are built.
    const bool has_length = length > 0;
    at_place(place,
             [&] { recipe.check(has_length ? std::optional(columns) : std::nullopt); });
    message.recipe = recipe;
    message.is_punctured = !punctured.empty();
    if (!message.rate || message.is_coupled())
        message.rate = recipe.design_rate() / uses_per_column;
    message.code = when_needed([=] {
        if (!has_length)
            refuse("{} cannot be built: the link has no length", place);
        return at_place(
            place, [&] { return build_code(recipe, columns, punctured, information); });
    });
}

//! All that read_codes() sets in a message.
template <typename Message>
auto code_fields(Message& message)
{
    return std::tie(message.rate,
                    message.recipe,
                    message.file,
                    message.is_punctured,
                    message.is_uncoded,
                    message.punctured,
                    message.information,
                    message.code);
}

} // namespace

size_t channel_uses_for(const message_spec& message, size_t code_bits)
{
    const auto [inputs, outputs] = message.chain().unit();
    if (code_bits % inputs != 0)
        refuse("{}: the code of {} sends {} bits, which its {} cannot take {} at a time",
               message.place,
               message.name,
               code_bits,
               message.chain().name(),
               inputs);
    return code_bits / inputs * outputs;
}

void read_codes(link_description& link,
                const std::vector<const setting*>& entries,
                const std::filesystem::path& directory)
{
    // Files come first, as they may fix the length that the ensembles need.
    const auto original_of = [&](size_t m) -> size_t {
        return std::find(entries.begin(), entries.end(), entries[m]) - entries.begin();
    };
    for (size_t m = 0; m < entries.size(); m++)
        if (const setting* code = entries[m]->find("code");
            code && code->find("file") && original_of(m) == m)
            use_file_code(link, link.messages[m], *code, directory);
    link.set_length(link.length);

    for (size_t m = 0; m < entries.size(); m++) {
        message_spec& message = link.messages[m];
        const setting* code = entries[m]->find("code");
        if (const message_spec& original = link.messages[original_of(m)];
            &original != &message)
            code_fields(message) = code_fields(original);
        else if (!code)
            message.code = when_needed(
                [place = message.place, name = message.name]() -> ldpc_code::sptr {
                    refuse("{}: message {} has no code; give it one, such as "
                           "`code: {{lambda: {{3: 1}}}}` beside its rate",
                           place,
                           name);
                });
        else if (code->kind == setting::shape::scalar && lower_case(code->text) == "none")
            use_no_code(link.code_length(m), message, *code);
        else if (!code->find("file"))
            use_ensemble(link.code_length(m), message, *code, m + 1);
        if (const auto bits = static_cast<double>(message.points().bits());
            !message.stages.empty() && message.rate > bits)
            entries[m]->fail("after its {}, {} has the rate {:.4g}, but {} carries {} "
                             "bit{} at most",
                             message.chain().name(),
                             message.name,
                             message.rate.value_or(0),
                             message.modulation ? "a symbol" : "BPSK",
                             bits,
                             bits > 1 ? "s" : "");
    }
}

} // namespace gr::multiuser
