// SPDX-License-Identifier: GPL-3.0-or-later

// Implements design_codes(). It completes the link, and hands it to the designer of the
// family that was asked for.

#include <gnuradio/multiuser/threshold.h>

#include "base/errors.h"
#include "code/construct/protograph.h"
#include "design/designers.h"
#include "design/shaping.h"
#include "model/names.h"

#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t default_length = 16384;

size_t default_length_for(const link_description& link, const design_options& options)
{
    const auto* irregular = std::get_if<irregular_options>(&options.family);
    if (irregular && irregular->root && link.channel.blocks <= max_root_blocks)
        return 1024 * link.channel.blocks * link.channel.blocks;
    // With whole sections of each trellis, and room for circulants.
    size_t period = 1;
    for (const message_spec& message : link.messages) {
        const size_t columns =
            message.is_coupled()
                ? message.recipe->positions * message.recipe->components[0][0].size()
                : 1;
        period = std::lcm(period, columns * message.chain().unit().outputs);
    }
    period *= ideal_lifting;
    return (default_length + period - 1) / period * period;
}

void check_all_are_decoded(const link_description& link)
{
    for (size_t m = 0; m < link.messages.size(); m++)
        if (std::none_of(link.receivers.begin(),
                         link.receivers.end(),
                         [m](const receiver_spec& r) { return contains(r.decodes, m); }))
            refuse("{}: no receiver decodes {}, so there is nothing to design it for",
                   link.messages[m].place,
                   link.messages[m].name);
}

//! The options of an IDMA design, if they were given or the link needs one.
std::optional<spreading_options> spreading_for(const link_description& link,
                                               const design_options& options,
                                               bool is_coupled)
{
    if (const auto* given = std::get_if<spreading_options>(&options.family))
        return *given;
    bool is_needed = link.is_spread() && is_coupled;
    for (size_t r = 0; r < link.receivers.size(); r++)
        is_needed = is_needed || evolves_means(link, r);
    if (!is_needed || std::holds_alternative<multi_edge_options>(options.family))
        return std::nullopt;
    const auto* irregular = std::get_if<irregular_options>(&options.family);
    if (std::holds_alternative<protograph_options>(options.family) ||
        (irregular && (irregular->single_user || irregular->root ||
                       irregular->method != design_method::linear)))
        refuse("{}: with repetition or the gaussian detector, a design takes no "
               "protograph, root code or method, and is not single-user",
               link.name);
    return spreading_options{ false,
                              {},
                              irregular ? irregular->degrees : std::vector<int>() };
}

} // namespace

link_description
design_family(link_description link, const protograph_options& family, design_run& run)
{
    if (run.options.snr_db)
        refuse("a protograph has its own rate, so its search takes no SNR");
    const protograph_shape& shape = family.shape;
    code_recipe recipe;
    recipe.group = family.group;
    shape.check();
    if (link.length == 0)
        link.set_length(shape.columns * (recipe.group
                                             ? recipe.group->order()
                                             : default_length / shape.columns / 64 * 64));
    // Any base of this shape shows what would be refused after the search.
    recipe.base.assign(shape.rows, std::vector<int>(shape.columns, 1));
    for (size_t m = 0; m < link.messages.size(); m++)
        check_fit(recipe, link, m);
    recipe.base = search_protograph(link, shape, run.options.seed, run.progress);
    for (message_spec& message : link.messages)
        set_code(message, recipe);
    return link;
}

link_description with_new_codes(link_description link, std::optional<uint64_t> seed)
{
    for (size_t m = 0; m < link.messages.size(); m++)
        if (auto& recipe = link.messages[m].recipe; recipe && seed)
            recipe->seed = *seed % (uint64_t{ 1 } << 62) + m;
    // Reading it back checks the recipes, and makes the codes follow them.
    return link.with_overrides();
}

link_description design_codes(const link_description& link,
                              const design_options& options,
                              const design_progress& progress)
{
    check_all_are_decoded(link);
    const bool is_coupled = std::all_of(link.messages.begin(),
                                        link.messages.end(),
                                        std::mem_fn(&message_spec::is_coupled));
    const std::optional<spreading_options> spreading =
        spreading_for(link, options, is_coupled);
    if (link.length > max_code_length && !spreading)
        refuse("a code's length is 2 to {}, not {}", max_code_length, link.length);
    link_description designed = link;
    designed.channel.snr_db = options.snr_db.value_or(link.channel.snr_db);
    designed.update_precoders();
    if (designed.length == 0 &&
        !std::holds_alternative<protograph_options>(options.family))
        designed.length = default_length_for(link, options);
    give_trellises(designed, options.seed);
    for (receiver_spec& receiver : designed.receivers)
        receiver.iterations = options.iterations.value_or(receiver.iterations);

    design_run run{ options, progress };
    if (spreading && is_coupled && !spreading->matched)
        return with_new_codes(choose_repetition(designed, *spreading, run), std::nullopt);
    if (!spreading && is_designed_by_beams(designed, options))
        return with_new_codes(design_by_beams(designed, run), options.seed);
    const auto design = [&](const auto& family) {
        return design_family(designed, family, run);
    };
    return with_new_codes(spreading ? design(*spreading)
                                    : std::visit(design, options.family),
                          options.seed);
}

} // namespace gr::multiuser
