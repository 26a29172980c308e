// SPDX-License-Identifier: GPL-3.0-or-later

// The designer of irregular and root-LDPC codes: for all messages jointly, for each as if
// it were alone, or for a target outage. It tries each placement of the codes on the
// levels of the constellations.

#include <gnuradio/multiuser/limits.h>
#include <gnuradio/multiuser/outage.h>

#include "analysis/threshold/threshold_obstacles.h"
#include "base/errors.h"
#include "design/designers.h"
#include "design/irregular/degree_search.h"
#include "design/level_placement.h"

#include <cmath>
#include <tuple>

namespace gr::multiuser {
namespace {

//! In a frame, of any message.
size_t least_sent_bits(const link_description& link)
{
    size_t bits = max_symbol_bits;
    for (const message_spec& message : link.messages)
        bits = std::min(bits, message.points().bits());
    return bits * link.length;
}

link_description
design_for_single_users(link_description link, irregular_options family, design_run& run)
{
    if (run.options.snr_db)
        refuse("single-user codes are designed for given rates, not for an SNR");
    link_description informed = link;
    informed.channel.estimation_errors_db.clear();
    reachable_limit_db(informed);
    family.single_user = false;
    design_options options = run.options;
    options.family = family;
    options.budget = iteration_budget(link, options);
    for (size_t m = 0; m < link.messages.size(); m++) {
        link_description alone =
            link_description::parse("transmitters: {tx1: {messages: {m1: }}}");
        alone.length = link.code_length(m);
        const gain_source::sptr gains = link.channel.without_precoders().gains();
        if (!gains->statistics.is_slow && !gains->statistics.is_constant)
            alone.channel.source = gains;
        alone.messages[0].rate = message_rates(link)[m] / link.messages[m].inner_rate();
        set_code(link.messages[m],
                 design_codes(alone, options, run.progress)
                     .messages[0]
                     .recipe.value_or(code_recipe()));
    }
    return link;
}

link_description design_as_placed(link_description link,
                                  const irregular_options& family,
                                  design_run& run,
                                  candidate& best)
{
    const design_options& options = run.options;
    const std::vector<double> proportions = given_stream_rates(link);
    const candidate start =
        options.snr_db ? candidate{ {},
                                    starting_rates(link, *options.snr_db, proportions),
                                    *options.snr_db }
                       : candidate{ {}, message_rates(link), reachable_limit_db(link) };
    const link_description analysed =
        link.channel.is_slow() ? link : with_fixed_sets(link, start.snr_db);
    const auto problem =
        make_design_problem(analysed,
                            { allowed_degrees(family.degrees, least_sent_bits(link)),
                              iteration_budget(link, options),
                              options.snr_db.has_value(),
                              proportions },
                            options.draws);
    best = search_degrees(analysed, *problem, start, family, run);
    for (size_t m = 0; m < link.messages.size(); m++)
        set_code(link.messages[m], problem->recipe(best, m));
    return link;
}

//! In dB; lower is better. EXIT analysis flatters codes whose degrees are sorted by
//! level, so density evolution judges them. At a given SNR, the rates of QAM grow about
//! half as fast as the power does.
double cost_db(const link_description& link, const candidate& found, design_run& run)
{
    const auto checkpoint = run.checkpoint(found.snr_db, found.sum_rate());
    double threshold_db = -INFINITY;
    for (size_t r = 0; r < link.receivers.size(); r++)
        threshold_db =
            std::max(threshold_db,
                     make_density_engine(
                         link, r, threshold_method::density_evolution, {}, found.snr_db)
                         ->threshold(decoded_ensembles(link, r), checkpoint)
                         .value_or(INFINITY));
    return threshold_db - 20 * std::log10(found.sum_rate());
}

//! The best design among the placements of the codes on the constellations' levels.
link_description design_jointly(const link_description& link,
                                const irregular_options& family,
                                design_run& run,
                                candidate& best)
{
    const std::vector<link_description> placements = level_placements(link);
    link_description chosen = design_as_placed(placements.front(), family, run, best);
    try {
        std::optional<double> least_db;
        for (size_t p = 1; p < placements.size() && run.goes_on; p++) {
            candidate found;
            link_description other = design_as_placed(placements[p], family, run, found);
            if (found.snr_db >= best.snr_db && found.sum_rate() <= best.sum_rate())
                continue;
            if (!least_db)
                least_db = cost_db(chosen, best, run);
            if (const double db = cost_db(other, found, run); db < *least_db)
                std::tie(chosen, best, least_db) =
                    std::tuple(std::move(other), found, db);
        }
    } catch (const search_ended&) {
        return chosen;
    }
    return chosen;
}

//! The critical cases depend on the rates. So this takes rates whose limit leaves room
//! for a guessed gap, and tries again with the gap that it finds.
link_description design_rates_for_outage(link_description link,
                                         const irregular_options& family,
                                         design_run& run)
{
    const double snr_db = std::exchange(run.options.snr_db, std::nullopt).value_or(0);
    const std::vector<double> proportions =
        given_stream_rates(link).empty()
            ? starting_rates(link, snr_db, std::vector<double>(link.streams().size(), 1))
            : message_rates(link);
    const outage_analysis analysis(link);
    double gap_db = 0.45;
    for (int round = 0; round < 3 && run.goes_on; round++) {
        std::vector<double> rates = proportions;
        const double factor = analysis.headroom(rates, snr_db - gap_db);
        for (double& rate : rates)
            if ((rate *= factor) < design_problem::least_rate)
                refuse("{}: at {} dB and outage {}, the limit leaves only {:.4f} bit, "
                       "too little for a code",
                       link.name,
                       snr_db,
                       link.channel.target_outage,
                       rate);
        set_rates(link, rates);
        candidate reached;
        link = design_jointly(link, family, run, reached);
        const double reached_db = reached.snr_db;
        if (reached_db <= snr_db && (round > 0 || reached_db > snr_db - 0.15))
            break;
        gap_db += reached_db - snr_db + 0.05;
    }
    return link;
}

} // namespace

link_description
design_family(link_description link, const irregular_options& family, design_run& run)
{
    for (size_t m = 0; m < link.messages.size(); m++) {
        message_spec& message = link.messages[m];
        if (family.root) {
            const code_recipe recipe = regular_root_recipe(link.channel.blocks);
            check_fit(recipe, link, m);
            set_code(message, recipe);
        }
        if (message.recipe && message.recipe->root_blocks > 0 &&
            (run.options.snr_db || family.single_user))
            refuse("root codes have fixed rates, and are designed for the link itself");
    }
    if (family.single_user)
        return design_for_single_users(std::move(link), family, run);
    if (run.options.snr_db && link.channel.is_slow())
        return design_rates_for_outage(std::move(link), family, run);
    candidate best;
    return design_jointly(link, family, run, best);
}

} // namespace gr::multiuser
