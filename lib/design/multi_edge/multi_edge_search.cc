// SPDX-License-Identifier: GPL-3.0-or-later

// The designer of multi-edge codes: simulated annealing over the base graphs of all
// messages together, for the least SNR at which every receiver decodes within its
// iterations. Each step changes one edge of one graph, and keeps the change by the
// Metropolis rule, with costs and temperatures in dB.

#include "design/designers.h"

#include <gnuradio/multiuser/limits.h>
#include <gnuradio/multiuser/threshold.h>

#include "base/errors.h"
#include "design/level_placement.h"
#include "design/multi_edge/base_graph_moves.h"
#include "design/multi_edge/judged_receiver.h"

#include <cmath>
#include <future>
#include <numeric>

namespace gr::multiuser {
namespace {

//! Messages with codes of the same size and the same power share a base graph.
struct shared_graph {
    code_recipe recipe;
    size_t length;
    multi_edge_cut cut;
    std::vector<size_t> messages;
    double bhattacharyya = 0; //!< of its worst channel, where the floor is judged
};

std::vector<shared_graph> starting_graphs(const link_description& link,
                                          random_stream& random)
{
    std::vector<shared_graph> graphs;
    for (size_t m = 0; m < link.messages.size(); m++) {
        const message_spec& message = link.messages[m];
        const size_t length = link.code_length(m);
        const auto alike =
            std::find_if(graphs.begin(), graphs.end(), [&](const shared_graph& one) {
                const message_spec& first = link.messages[one.messages.front()];
                return first.rate == message.rate && one.length == length &&
                       first.power == message.power && first.ones == message.ones &&
                       first.points().bits() == message.points().bits();
            });
        if (alike != graphs.end()) {
            alike->messages.push_back(m);
            continue;
        }
        const code_recipe recipe = at_place(message.place, [&] {
            return starting_recipe(
                message.rate.value_or(0) / message.inner_rate(), length, random);
        });
        graphs.push_back({ recipe, length, { recipe, length }, { m } });
    }
    return graphs;
}

//! The floor_growth() that keeps the floor below an FER of 1e-4, one dB above FER 0.01. A
//! lone user's long codes can bear more. Where a receiver hears several messages, a few
//! errors in one also spoil the detection of the others, so those codes get the low
//! floor.
double harmless_growth(const link_description& link, bool low_floor)
{
    bool is_shared = false;
    for (size_t r = 0; r < link.receivers.size(); r++)
        is_shared = is_shared || link.heard_by(r).size() > 1;
    if (low_floor || (is_shared && !link.channel.discrete))
        return 0.05;
    return std::clamp(
        0.11 * std::sqrt(static_cast<double>(link.length) / 8192), 0.11, 0.18);
}

class annealing
{
public:
    annealing(const link_description& link,
              double limit_db,
              bool low_floor,
              uint64_t seed)
        : d_harmless_growth(harmless_growth(link, low_floor)),
          d_random({ seed }, random_use::design),
          d_graphs(starting_graphs(link, d_random)),
          d_models(distinct_models(link)),
          d_codes(link.messages.size())
    {
        for (const shared_graph& graph : d_graphs)
            for (const size_t m : graph.messages)
                d_codes[m] = &graph.cut;
        for (const exit_model& model : d_models)
            d_receivers.emplace_back(model, limit_db + 0.75);
    }

    const std::vector<shared_graph>& graphs() const { return d_graphs; }
    double snr_db() const
    {
        return *std::max_element(d_needed_db.begin(), d_needed_db.end());
    }

    void settle(double budget, double step_db)
    {
        // At a new SNR, each receiver's model must measure its detector, which is slow.
        std::vector<std::future<double>> settled;
        for (judged_receiver& receiver : d_receivers)
            settled.push_back(std::async(std::launch::async,
                                         &judged_receiver::settle,
                                         &receiver,
                                         d_codes,
                                         budget,
                                         step_db));
        d_needed_db.clear();
        for (std::future<double>& db : settled)
            d_needed_db.push_back(db.get());
        for (shared_graph& graph : d_graphs) {
            graph.bhattacharyya = 0;
            for (const judged_receiver& receiver : d_receivers)
                graph.bhattacharyya = std::max(
                    graph.bhattacharyya, receiver.floor_bhattacharyya(graph.messages));
        }
    }

    //! Tries one change, and keeps it by the Metropolis rule.
    void step(double temperature_db)
    {
        shared_graph& graph = pick_graph();
        const double allowed_db = graphs_cost_db() + worst_db(d_needed_db) -
                                  temperature_db * std::log(d_random.uniform());
        shared_graph before = graph;
        perturb(*graph.recipe.multi_edge, graph.cut.lifting, d_random);
        graph.cut = { graph.recipe, graph.length };

        // One change seldom gains more than this, so most can be refused early.
        constexpr double most_gain_db = 0.01;
        const double most_db = allowed_db - graphs_cost_db();
        std::vector<double> needed_db = d_needed_db;
        for (size_t r = 0;
             r < d_receivers.size() && worst_db(needed_db) < most_db + most_gain_db;
             r++)
            if (d_receivers[r].decodes(graph.messages))
                needed_db[r] = d_receivers[r].needed_db(d_codes, most_db);
        if (worst_db(needed_db) <= most_db)
            d_needed_db = needed_db;
        else
            graph = std::move(before);
    }

    //! The edges that one step updates per iteration.
    double edges_per_step() const
    {
        double edges = 0;
        for (const exit_model& model : d_models)
            for (size_t j = 0; j < model.size(); j++)
                edges += static_cast<double>(d_codes[model.message(j)]->edges());
        return edges;
    }

private:
    //! Those of the worst receiver get more of the tries.
    shared_graph& pick_graph()
    {
        const judged_receiver& worst =
            d_receivers[std::max_element(d_needed_db.begin(), d_needed_db.end()) -
                        d_needed_db.begin()];
        shared_graph& first = d_graphs[d_random.below(d_graphs.size())];
        return worst.decodes(first.messages) ? first
                                             : d_graphs[d_random.below(d_graphs.size())];
    }

    //! A soft maximum, so that a receiver with a little to spare still counts.
    static double worst_db(const std::vector<double>& needed_db)
    {
        constexpr double softness_db = 0.1;
        const double most = *std::max_element(needed_db.begin(), needed_db.end());
        double sum = 0;
        for (const double db : needed_db)
            sum += std::exp((db - most) / softness_db);
        return std::isfinite(most) ? most + softness_db * std::log(sum) : most;
    }

    //! Edges cost time, and an error floor costs more than any threshold gains.
    double graphs_cost_db() const
    {
        constexpr double db_per_degree = 0.01;
        constexpr double db_per_floor_nat = 0.1;
        double db = 0;
        for (const shared_graph& graph : d_graphs) {
            db += db_per_degree * static_cast<double>(graph.cut.edges()) /
                  static_cast<double>(graph.cut.columns);
            db += db_per_floor_nat *
                  std::max(std::log(floor_growth(graph.cut, graph.bhattacharyya) /
                                    d_harmless_growth),
                           0.0);
        }
        return db / static_cast<double>(d_graphs.size());
    }

    double d_harmless_growth;
    random_stream d_random;
    std::vector<shared_graph> d_graphs;
    std::vector<exit_model> d_models;
    judged_receiver::codes d_codes; //!< by message
    std::vector<judged_receiver> d_receivers;
    std::vector<double> d_needed_db; //!< by receiver
};

//! Graphs that suit so many iterations are near those that suit any more.
constexpr double ample_iterations = 40;

//! On a logarithmic scale.
double between(double first, double last, double share)
{
    return first * std::pow(last / first, share);
}

//! The iterations within which endless codes must converge. Real frames vary, so some
//! need more. A graph that is tuned to very many has a narrow tunnel, in which short
//! codes get stuck. Joint decoding also spends iterations on the exchange between the
//! codes.
double search_budget(const link_description& link, const design_options& options)
{
    const bool is_joint =
        std::any_of(link.receivers.begin(),
                    link.receivers.end(),
                    [](const receiver_spec& one) { return one.decodes.size() > 1; });
    const double useful =
        std::max(std::sqrt(static_cast<double>(link.length)) / 4, is_joint ? 55.0 : 35.0);
    return std::min(0.8 * iteration_budget(link, options),
                    options.budget ? INFINITY : useful);
}

//! Gives the link multi-edge codes of its rates, and returns the SNR at which they
//! converge within the search's iterations. The search starts above `limit_db`.
double anneal(link_description& link,
              double limit_db,
              const multi_edge_options& family,
              design_run& run)
{
    constexpr int rounds = 40;
    constexpr double hottest_db = 0.001;
    constexpr double coldest_db = 0.00005;
    constexpr double edge_updates = 4e8; // about twenty seconds
    const double last_budget = search_budget(link, run.options);
    const double first_budget = std::min(last_budget, ample_iterations);
    const std::vector<double> rates = message_rates(link);
    const double sum_rate = std::accumulate(rates.begin(), rates.end(), 0.0);

    annealing search(link, limit_db, family.low_floor, run.options.seed);
    const auto graphs = static_cast<double>(search.graphs().size());
    for (int round = 0; round < rounds && run.goes_on; round++) {
        // Steps are cheap while the budget is small, so the rough work is done then.
        const double done = static_cast<double>(round) / rounds;
        const double budget =
            between(first_budget, last_budget, std::clamp(3 * done - 0.75, 0.0, 1.0));
        search.settle(budget, round == 0 ? 0.25 : 0.005);
        const double steps = family.effort * std::sqrt(last_budget / first_budget) *
                             std::clamp(edge_updates / (budget * search.edges_per_step()),
                                        4000 * graphs,
                                        40000 * graphs);
        for (int step = 0; step < steps / rounds && run.goes_on; step++) {
            search.step(between(hottest_db, coldest_db, done) / graphs);
            if (step % 100 == 0)
                run.report(search.snr_db(), sum_rate);
        }
    }
    for (const shared_graph& graph : search.graphs())
        for (const size_t m : graph.messages)
            set_code(link.messages[m], graph.recipe);
    return search.snr_db();
}

} // namespace

std::optional<std::string> multi_edge_obstacle(const link_description& link)
{
    if (link.channel.is_slow())
        return "multi-edge codes are not designed for slow fading";
    for (size_t r = 0; r < link.receivers.size(); r++)
        if (evolves_means(link, r))
            return "multi-edge codes are not designed for repetition or the gaussian "
                   "detector";
    for (size_t m = 0; m < link.messages.size(); m++) {
        const message_spec& message = link.messages[m];
        if (message.is_coupled() || (message.recipe && message.recipe->root_blocks > 0))
            return fmt::format("{} has a coupled or root code", message.name);
        if (const double rate = message.rate.value_or(0) / message.inner_rate();
            rate > 0 && link.length > 0 && !has_base_graph(rate, link.code_length(m)))
            return fmt::format("no multi-edge graph has the rate {:.4g} at length {}",
                               rate,
                               link.code_length(m));
    }
    return std::nullopt;
}

void check_effort(const multi_edge_options& family)
{
    if (!(family.effort >= 0.01 && family.effort <= 1000))
        refuse("the effort lies from 0.01 to 1000, not {}", family.effort);
}

//! The search keeps the rates. So for a given SNR, this takes rates whose limit leaves
//! room for a guessed gap, and tries again if the gap turns out to be larger.
link_description
design_family(link_description link, const multi_edge_options& family, design_run& run)
{
    const std::optional<double> snr_db = run.options.snr_db;
    check_effort(family);
    if (const auto obstacle = multi_edge_obstacle(link)) {
        if (!snr_db && !link.channel.is_slow())
            reachable_limit_db(link); // rates that no code has are the greater fault
        refuse("{}: {}; take the irregular family", link.name, *obstacle);
    }
    link = level_placements(link).front();
    const std::vector<double> proportions = given_stream_rates(link);
    double gap_db = 0.4;
    for (int round = 0; round < 3 && run.goes_on; round++) {
        if (snr_db)
            set_rates(link, starting_rates(link, *snr_db - gap_db, proportions));
        const double limit_db = reachable_limit_db(link);
        link_description analysed = with_fixed_sets(link, limit_db);
        const double reached_db = anneal(analysed, limit_db, family, run);
        link.messages = analysed.messages;
        // The threshold lies about 0.2 dB below what the search's iterations need.
        if (!snr_db || reached_db < *snr_db + 0.1)
            break;
        gap_db += reached_db - *snr_db;
    }
    return link;
}

} // namespace gr::multiuser
