// SPDX-License-Identifier: GPL-3.0-or-later

// Gives each message its code, and fits the codes to the link's length and rates. A
// deferred future builds an ensemble's code when it is first needed.

#include "link/codes/code_reader.h"

#include <gnuradio/multiuser/construction.h>

#include "base/text.h"
#include "code/construct/protograph.h"
#include "code/matrix/no_code.h"
#include "link/codes/code_cache.h"
#include "link/codes/given_code_reader.h"
#include "link/codes/recipe_reader.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

template <typename Build>
std::shared_future<ldpc_code::sptr> when_needed(Build build)
{
    return std::async(std::launch::deferred, std::move(build));
}

ldpc_code
after_shortening(const ldpc_code& code, const message_spec& message, const setting& entry)
{
    if (!message.shortened)
        return code;
    return at_place(entry.at("shortened").place,
                    [&] { return code.shortened(*message.shortened); });
}

//! Gives a message a code that is a file or a standard's.
void use_given_code(link_description& link,
                    message_spec& message,
                    const setting& entry,
                    const std::filesystem::path& directory)
{
    const ldpc_code whole = read_given_code(message, entry, link.length, directory);
    const auto code =
        std::make_shared<ldpc_code>(after_shortening(whole, message, entry));
    const size_t uses = channel_uses_for(message, code->length());
    const double rate = code->rate() * message.inner_rate();
    // Like those of an ensemble, the length and the rate may be from before shortening.
    if (link.length == 0 ||
        (message.shortened && link.length == channel_uses_for(message, whole.length())))
        link.length = uses;
    if (message.rate &&
        std::abs(*message.rate - whole.rate() * message.inner_rate()) <= rate_agreement)
        message.rate = rate;
    const bool is_shortened =
        std::any_of(link.messages.begin(),
                    link.messages.end(),
                    [](const message_spec& one) { return one.shortened.has_value(); });
    if (uses != link.length)
        entry.fail("the code of {} sends {} {}, but the link's length is {}{}",
                   message.name,
                   uses,
                   message.modulation ? "symbols" : "bits",
                   link.length,
                   is_shortened ? " after shortening; write the length before shortening"
                                : "");
    if (message.rate && std::abs(*message.rate - rate) > rate_agreement)
        entry.fail("the code of {} has rate {:.4g}, but the message's rate is {}; leave "
                   "`rate` out",
                   message.name,
                   rate,
                   *message.rate);
    message.rate = rate;
    message.is_punctured = code->length() < code->n() || !code->is_plain();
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
        return at_place(place, [&] { return no_code(length); });
    });
}

//! \param sent the code's bits in a frame, or 0 if the link has no length
void use_ensemble(size_t sent,
                  message_spec& message,
                  const setting& entry,
                  uint64_t default_seed)
{
    if (entry.kind == setting::shape::scalar)
        entry.fail("write a matrix file as `code: {{file: {}}}`", entry.text);
    entry.allow_keys({ "file",
                       "nr",
                       "dvb_s2",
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
                       "node_fractions",
                       "punctured",
                       "shortened",
                       "information" });
    if (!entry.find("lambda") && !entry.find("protograph") && !entry.find("root") &&
        !entry.find("coupled") && !entry.find("multi_edge"))
        entry.fail("the code of {} needs a file, a lambda, a protograph, multi_edge, "
                   "root, coupled, nr or dvb_s2",
                   message.name);

    message.information = read_columns(entry.find("information"));
    const index_list punctured = message.punctured.value_or(index_list());
    const auto information = message.information;
    const size_t length = sent == 0 ? 0 : sent + message.shortened_bits();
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
    message.is_punctured = !punctured.empty() || message.shortened;
    if (!message.rate || message.is_coupled())
        message.rate = recipe.design_rate() / uses_per_column;
    if (message.shortened && has_length) {
        const double bits = recipe.design_rate() * static_cast<double>(columns) -
                            static_cast<double>(message.shortened->size());
        if (bits < 1)
            entry.at("shortened").fail("shortening leaves no information bit");
        message.rate = bits / static_cast<double>(sent) * message.inner_rate();
    }
    message.code = when_needed([=, shortened = message.shortened] {
        if (!has_length)
            refuse("{} cannot be built: the link has no length", place);
        return at_place(place, [&] {
            const ldpc_code::sptr code =
                build_code(recipe, columns, punctured, information);
            return shortened
                       ? std::make_shared<const ldpc_code>(code->shortened(*shortened))
                       : code;
        });
    });
}

//! Notes which columns of a message's code are punctured and shortened.
void read_unsent_columns(message_spec& message, const setting& code)
{
    message.punctured = read_columns(code.find("punctured"));
    message.shortened = read_columns(code.find("shortened"));
    if (auto& columns = message.shortened) {
        std::sort(columns->begin(), columns->end());
        columns->erase(std::unique(columns->begin(), columns->end()), columns->end());
    }
}

//! A link's `length` is from before its ensembles are shortened.
void shorten_frame(link_description& link, const std::vector<const setting*>& entries)
{
    size_t most = 0;
    for (size_t m = 0; m < entries.size(); m++) {
        const setting* code = entries[m]->find("code");
        if (!code)
            continue;
        message_spec& message = link.messages[m];
        read_unsent_columns(message, *code);
        if (is_given_code(*code) || link.length == 0)
            continue;
        most = std::max(most, channel_uses_for(message, message.shortened_bits()));
        if (most >= link.length)
            code->at("shortened")
                .fail("shortening leaves nothing of the length {}", link.length);
    }
    link.length -= most;
}

//! All that read_codes() sets in a message.
template <typename Message>
auto code_fields(Message& message)
{
    return std::tie(message.rate,
                    message.recipe,
                    message.file,
                    message.standard,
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
    shorten_frame(link, entries);
    // Given codes come first, as they may fix the length that the ensembles need.
    const auto original_of = [&](size_t m) -> size_t {
        return std::find(entries.begin(), entries.end(), entries[m]) - entries.begin();
    };
    for (const bool is_nr : { false, true }) // 5G's codes take any length, but need one
        for (size_t m = 0; m < entries.size(); m++)
            if (const setting* code = entries[m]->find("code");
                code && is_given_code(*code) && (code->find("nr") != nullptr) == is_nr &&
                original_of(m) == m)
                use_given_code(link, link.messages[m], *code, directory);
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
        else if (!is_given_code(*code))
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
