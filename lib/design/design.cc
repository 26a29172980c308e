// SPDX-License-Identifier: GPL-3.0-or-later

// Implements design_codes(). It checks the options, finds starting rates from the rate
// region, and chooses the kind of design: joint, single-user, for a target outage, by
// protograph search, or for IDMA.

#include <gnuradio/multiuser/design.h>
#include <gnuradio/multiuser/limits.h>
#include <gnuradio/multiuser/outage.h>

#include "analysis/limits/snr_search.h"
#include "analysis/threshold/threshold_obstacles.h"
#include "code/construct/protograph.h"
#include "design/degree_search.h"
#include "design/design_steps.h"
#include "design/level_placement.h"
#include "design/multi_edge_search.h"
#include "design/shaping.h"
#include "design/spreading_design.h"
#include "model/names.h"

#include <cmath>
#include <numeric>
#include <tuple>

namespace gr::multiuser {
namespace {

constexpr size_t default_length = 16384;

//! With whole sections of each trellis, and room for circulants.
size_t default_length_for(const link_description& link)
{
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

//! In a frame, of any message.
size_t least_sent_bits(const link_description& link)
{
    size_t bits = max_symbol_bits;
    for (const message_spec& message : link.messages)
        bits = std::min(bits, message.points().bits());
    return bits * link.length;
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

//! The link's limit. If it has none, the error names the bound that its rates break.
double reachable_limit_db(const link_description& link)
{
    const std::vector<double> rates = message_rates(link);
    for (const message_spec& message : link.messages)
        if (*message.rate < design_problem::least_rate ||
            *message.rate > design_problem::most_rate * message.inner_rate())
            refuse(
                "{}: {} has rate {}, but codes are designed from {} to {:.4g}; the limit "
                "of {} is {:.4g} bit",
                message.place,
                message.name,
                *message.rate,
                design_problem::least_rate,
                design_problem::most_rate * message.inner_rate(),
                message.inner        ? "its trellis"
                : message.modulation ? "its modulation"
                                     : "BPSK",
                message.inner_rate());
    if (const auto limit = limit_snr_db(link))
        return *limit;

    const rate_region region(link, usual_snr_db(link) + search_reach_db);
    for (const auto& [receiver, weights, bits] : region.constraints()) {
        std::vector<std::string> names;
        for (size_t m = 0; m < weights.size(); m++)
            if (weights[m] > 0)
                names.push_back(link.messages[m].name);
        if (const double sum =
                std::inner_product(rates.begin(), rates.end(), weights.begin(), 0.0);
            sum >= bits)
            refuse(
                "{} cannot decode {} at rate {:.4g}: at any SNR the limit is {:.4f} bit",
                link.receivers[receiver].place,
                fmt::join(names, "+"),
                sum,
                bits);
    }
    refuse("{}: the rates are at the limit of any SNR", link.name);
}

//! The limit's own rates, shifted within each stream so that no message is left with
//! none.
std::vector<double> starting_rates(const link_description& link,
                                   double snr_db,
                                   const std::vector<double>& proportions)
{
    const rate_region region(link, snr_db);
    const auto streams = link.streams();
    std::vector<double> rates =
        proportions.empty() ? region.best_rates(std::vector<double>(streams.size(), 1))
                            : region.best_rates_along(proportions);
    for (const stream_spec& stream : streams) {
        double total = 0;
        for (const size_t m : stream.messages)
            total += rates[m];
        if (total < 2 * design_problem::least_rate)
            refuse("{}: at {} dB the limit leaves {} only {:.4f} bit, too little for a "
                   "code; raise the SNR, or give rates whose proportions to keep",
                   link.name,
                   snr_db,
                   stream.name,
                   total);
        for (const size_t m : stream.messages)
            rates[m] =
                std::min(0.9 * rates[m] +
                             0.1 * total / static_cast<double>(stream.messages.size()),
                         link.messages[m].inner_rate());
    }
    return rates;
}

bool has_root_code(const message_spec& message)
{
    return message.recipe && message.recipe->root_blocks > 0;
}

//! Without outages, a flexible receiver always does best with the same set.
link_description with_fixed_sets(link_description link, double snr_db)
{
    const rate_region region(link, snr_db);
    for (receiver_spec& receiver : link.receivers)
        receiver.is_flexible = false;
    for (const rate_constraint& bound : region.constraints()) {
        if (link.receivers[bound.receiver].schedule() == schedule_kind::successive)
            continue;
        auto& decodes = link.receivers[bound.receiver].decodes;
        decodes.clear(); // a receiver's last bound is on all of its set
        for (size_t m = 0; m < bound.weights.size(); m++)
            if (bound.weights[m] > 0)
                decodes.push_back(m);
    }
    return link;
}

link_description design_for_single_users(link_description link,
                                         design_options options,
                                         const design_progress& progress)
{
    if (options.snr_db)
        refuse("single-user codes are designed for given rates, not for an SNR");
    reachable_limit_db(link);
    options.single_user = false;
    options.budget = iteration_budget(link, options);
    for (size_t m = 0; m < link.messages.size(); m++) {
        link_description alone =
            link_description::parse("transmitters: {tx1: {messages: {m1: }}}");
        alone.length = link.code_length(m);
        alone.channel.fading =
            link.channel.fading == fading::fast ? fading::fast : fading::none;
        alone.messages[0].rate = message_rates(link)[m] / link.messages[m].inner_rate();
        set_code(link.messages[m],
                 design_codes(alone, options, progress)
                     .messages[0]
                     .recipe.value_or(code_recipe()));
    }
    return link;
}

link_description design_as_placed(link_description link,
                                  const design_options& options,
                                  const design_progress& progress,
                                  candidate& best)
{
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
                            { allowed_degrees(options.degrees, least_sent_bits(link)),
                              iteration_budget(link, options),
                              options.snr_db.has_value(),
                              proportions },
                            options.draws);
    best = search_degrees(analysed, *problem, start, options, progress);
    for (size_t m = 0; m < link.messages.size(); m++)
        set_code(link.messages[m], problem->recipe(best, m));
    return link;
}

//! Thrown to end a density evolution when the user has had enough.
struct search_ended {
};

//! In dB; lower is better. EXIT analysis flatters codes whose degrees are sorted by
//! level, so density evolution judges them. At a given SNR, the rates of QAM grow about
//! half as fast as the power does.
double cost_db(const link_description& link,
               const candidate& found,
               const design_progress& progress)
{
    const auto checkpoint = [&] {
        if (!progress(found.snr_db, found.sum_rate()))
            throw search_ended();
    };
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
                                const design_options& options,
                                const design_progress& progress,
                                candidate& best)
{
    bool goes_on = true;
    const design_progress report = [&](double best_db, double sum_rate) {
        return goes_on = goes_on && (!progress || progress(best_db, sum_rate));
    };
    const std::vector<link_description> placements = level_placements(link);
    link_description chosen = design_as_placed(placements.front(), options, report, best);
    try {
        std::optional<double> least_db;
        for (size_t p = 1; p < placements.size() && goes_on; p++) {
            candidate found;
            link_description other =
                design_as_placed(placements[p], options, report, found);
            if (found.snr_db >= best.snr_db && found.sum_rate() <= best.sum_rate())
                continue;
            if (!least_db)
                least_db = cost_db(chosen, best, report);
            if (const double db = cost_db(other, found, report); db < *least_db)
                std::tie(chosen, best, least_db) =
                    std::tuple(std::move(other), found, db);
        }
    } catch (const search_ended&) {
        return chosen;
    }
    return chosen;
}

//! Rounded down to those that codes can have.
void set_rates(link_description& link, std::vector<double> rates)
{
    rates = rounded_down(rates, link);
    for (size_t m = 0; m < rates.size(); m++)
        link.messages[m].rate =
            std::min(rates[m],
                     design_problem::most_rate *
                         static_cast<double>(link.messages[m].points().bits()));
}

//! The critical cases depend on the rates. So this takes rates whose limit leaves room
//! for a guessed gap, and tries again with the gap that it finds.
link_description design_rates_for_outage(link_description link,
                                         design_options options,
                                         const design_progress& progress)
{
    const double snr_db = std::exchange(options.snr_db, std::nullopt).value_or(0);
    const std::vector<double> proportions =
        given_stream_rates(link).empty()
            ? starting_rates(link, snr_db, std::vector<double>(link.streams().size(), 1))
            : message_rates(link);
    const outage_analysis analysis(link);
    bool goes_on = true;
    const design_progress report = [&](double best_db, double sum_rate) {
        return goes_on = goes_on && (!progress || progress(best_db, sum_rate));
    };

    double gap_db = 0.45;
    for (int round = 0; round < 3 && goes_on; round++) {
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
        link = design_jointly(link, options, report, reached);
        const double reached_db = reached.snr_db;
        if (reached_db <= snr_db && (round > 0 || reached_db > snr_db - 0.15))
            break;
        gap_db += reached_db - snr_db + 0.05;
    }
    return link;
}

//! Refuses a recipe of fixed rate that does not suit a message's rate or length.
void check_fit(code_recipe recipe, const link_description& link, size_t m)
{
    const message_spec& message = link.messages[m];
    if (message.rate)
        recipe.rate = *message.rate / message.inner_rate();
    at_place(message.place, [&] { recipe.check(link.code_length(m)); });
}

void give_root_codes(link_description& link)
{
    for (size_t m = 0; m < link.messages.size(); m++) {
        const code_recipe recipe = regular_root_recipe(link.channel.blocks);
        check_fit(recipe, link, m);
        set_code(link.messages[m], recipe);
    }
}

link_description design_protographs(link_description link,
                                    const design_options& options,
                                    const design_progress& progress)
{
    if (options.snr_db || options.single_user || !options.degrees.empty() ||
        options.method != design_method::linear)
        refuse("a protograph search takes no SNR, degrees or method, and is not "
               "single-user");
    const protograph_shape& shape = *options.shape;
    code_recipe recipe;
    recipe.group = options.group;
    shape.check();
    if (link.length == 0)
        link.set_length(shape.columns * (recipe.group
                                             ? recipe.group->order()
                                             : default_length / shape.columns / 64 * 64));
    // Any base of this shape shows what would be refused after the search.
    recipe.base.assign(shape.rows, std::vector<int>(shape.columns, 1));
    for (size_t m = 0; m < link.messages.size(); m++)
        check_fit(recipe, link, m);
    recipe.base = search_protograph(link, shape, options.seed, progress);
    for (message_spec& message : link.messages)
        set_code(message, recipe);
    return link;
}

bool keeps_codes(const link_description& link, const design_options& options)
{
    return !options.matched && std::all_of(link.messages.begin(),
                                           link.messages.end(),
                                           std::mem_fn(&message_spec::is_coupled));
}

bool needs_spreading_design(const link_description& link, const design_options& options)
{
    bool found = options.matched || options.repeat ||
                 (link.is_spread() && keeps_codes(link, options));
    for (size_t r = 0; r < link.receivers.size(); r++)
        found = found || evolves_means(link, r);
    if (found && (options.shape || options.single_user || options.root ||
                  options.method != design_method::linear))
        refuse("{}: with repetition or the gaussian detector, a design takes no "
               "protograph, root code or method, and is not single-user",
               link.name);
    return found;
}

void check_options(const link_description& link, const design_options& options)
{
    if (std::any_of(link.messages.begin(), link.messages.end(), has_root_code) &&
        (options.snr_db || options.single_user || options.shape))
        refuse("root codes have fixed rates, and are designed for the link itself");
    if (!(options.effort >= 0.01 && options.effort <= 1000))
        refuse("the effort lies from 0.01 to 1000, not {}", options.effort);
    if (options.family == code_family::multi_edge)
        if (const auto obstacle = multi_edge_obstacle(link, options)) {
            if (!options.snr_db && !link.channel.is_slow())
                reachable_limit_db(link); // rates that no code has are the greater fault
            refuse("{}: {}; take the irregular family", link.name, *obstacle);
        }
    if (options.group && !options.shape)
        refuse("a group lifts a protograph; give its shape too");
}

//! Degree distributions for all messages together: the usual kind of design.
link_description design_degrees(link_description link,
                                const design_options& options,
                                const design_progress& progress)
{
    if (options.snr_db && link.channel.is_slow())
        return design_rates_for_outage(std::move(link), options, progress);
    candidate best;
    return design_jointly(link, options, progress, best);
}

//! The search keeps the rates. So for a given SNR, this takes rates whose limit leaves
//! room for a guessed gap, and tries again if the gap turns out to be larger.
link_description design_multi_edge(link_description link,
                                   const design_options& options,
                                   const design_progress& progress)
{
    bool goes_on = true;
    const design_progress report = [&](double best_db, double sum_rate) {
        return goes_on = goes_on && (!progress || progress(best_db, sum_rate));
    };
    link = level_placements(link).front();
    const std::vector<double> proportions = given_stream_rates(link);
    double gap_db = 0.4;
    for (int round = 0; round < 3 && goes_on; round++) {
        if (options.snr_db)
            set_rates(link, starting_rates(link, *options.snr_db - gap_db, proportions));
        const double limit_db = reachable_limit_db(link);
        const auto [found, reached_db] =
            search_multi_edge(with_fixed_sets(link, limit_db), limit_db, options, report);
        link.messages = found.messages;
        // The threshold lies about 0.2 dB below what the search's iterations need.
        if (!options.snr_db || reached_db < *options.snr_db + 0.1)
            break;
        gap_db += reached_db - *options.snr_db;
    }
    return link;
}

using designer = std::function<link_description(
    link_description, const design_options&, const design_progress&)>;

//! What the options ask to be designed, for a link without repetition.
designer designer_for(const design_options& options)
{
    if (options.shape)
        return design_protographs;
    if (options.family == code_family::multi_edge)
        return design_multi_edge;
    return options.single_user ? designer(design_for_single_users) : design_degrees;
}

} // namespace

link_description design_codes(const link_description& link,
                              const design_options& options,
                              const design_progress& progress)
{
    check_all_are_decoded(link);
    const bool spreads = needs_spreading_design(link, options);
    if (link.length > max_code_length && !spreads)
        refuse("a code's length is 2 to {}, not {}", max_code_length, link.length);
    link_description designed = link;
    designed.channel.snr_db = options.snr_db.value_or(link.channel.snr_db);
    if (designed.length == 0 && !options.shape)
        designed.length = options.root && link.channel.blocks <= max_root_blocks
                              ? 1024 * link.channel.blocks * link.channel.blocks
                              : default_length_for(link);
    give_trellises(designed, options.seed);
    if (options.root)
        give_root_codes(designed);
    check_options(designed, options);
    for (receiver_spec& receiver : designed.receivers)
        receiver.iterations = options.iterations.value_or(receiver.iterations);
    const bool keeps = spreads && keeps_codes(link, options);
    const designer spreading = keeps ? designer(choose_repetition) : match_block_codes;
    designed = (spreads ? spreading : designer_for(options))(designed, options, progress);

    for (size_t m = 0; m < link.messages.size(); m++)
        if (auto& recipe = designed.messages[m].recipe; recipe && !keeps)
            recipe->seed = options.seed % (uint64_t{ 1 } << 62) + m;

    // Reading it back checks the recipes, and makes the codes follow them.
    link_description result = link_description::parse(designed.to_yaml());
    result.name = link.name;
    return result;
}

} // namespace gr::multiuser
