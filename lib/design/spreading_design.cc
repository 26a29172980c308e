// SPDX-License-Identifier: GPL-3.0-or-later

// Implements spreading_design.h, with thresholds from mean_evolution. Repetition factors
// are tried in rising order, and degrees are optimised by differential evolution (Storn
// and Price, J. Global Optim., 1997).

#include "design/designers.h"

#include <gnuradio/multiuser/limits.h>

#include "analysis/limits/snr_search.h"
#include "analysis/threshold/threshold_engine.h"
#include "analysis/threshold/threshold_obstacles.h"
#include "base/parallel.h"
#include "code/construct/node_degrees.h"
#include "design/differential_evolution.h"
#include "model/names.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

// Repetition

double threshold_of(const link_description& link)
{
    double worst = -INFINITY;
    for (size_t r = 0; r < link.receivers.size(); r++)
        worst = std::max(worst,
                         make_mean_engine(link, r)
                             ->threshold(decoded_ensembles(link, r), {})
                             .value_or(INFINITY));
    return worst;
}

double sum_rate(const link_description& link)
{
    const std::vector<double> rates = message_rates(link);
    return std::accumulate(rates.begin(), rates.end(), 0.0);
}

//! A message keeps the seed of its interleaver, and its spans unless they are given.
void set_repeat(link_description& link,
                size_t m,
                size_t repeat,
                std::optional<size_t> spans = {})
{
    message_spec& message = link.messages[m];
    const spreader usual(
        1, 0, message.recipe ? std::max<size_t>(message.recipe->positions, 1) : 1, m + 1);
    const spreader& old = message.spreading ? *message.spreading : usual;
    message.spreading =
        std::make_shared<spreader>(repeat, 0, spans.value_or(old.spans()), old.seed());
}

//! The repetitions keep their proportions, with `factor` as their greatest divisor.
std::optional<link_description> repeated(link_description link, size_t factor)
{
    size_t common = 0;
    for (const message_spec& message : link.messages)
        common = std::gcd(common, message.repeat());
    link.length = link.length / common * factor;
    for (size_t m = 0; m < link.messages.size(); m++) {
        message_spec& message = link.messages[m];
        const size_t repeat = message.repeat() / common * factor;
        if (repeat > max_repeat || link.length > max_frame_length)
            return std::nullopt;
        message.rate = message.rate.value_or(0) * static_cast<double>(common) /
                       static_cast<double>(factor);
        set_repeat(link, m, repeat);
    }
    return link;
}

// Matched codes

//! Lower rates have better thresholds, but finite codes fall further behind them.
constexpr double ideal_code_rate = 0.2;

//! For the error floor.
constexpr double most_degree_2_per_check = 0.9;
constexpr double most_error_growth = 0.97;

//! Edge fractions by code, then degree, in any scale; the cost is the SNR that they need.
struct individual {
    std::vector<double> genes;
    double cost = INFINITY;
};

class matching
{
public:
    matching(const link_description& link, std::vector<int> degrees, int iterations)
        : d_link(link),
          d_degrees(std::move(degrees)),
          d_iterations(iterations)
    {
        for (size_t m = 0; m < link.messages.size(); m++) {
            const std::string& original = link.messages[m].copy_of;
            const size_t first =
                original.empty() ? m
                                 : indices_by_name(link.messages, original, "", "")[0];
            d_code_of.push_back(first == m ? d_codes++ : d_code_of[first]);
        }
        for (size_t r = 0; r < link.receivers.size(); r++)
            d_engines.push_back(make_mean_engine(link, r, most_error_growth));
    }

    size_t genes() const { return d_codes * d_degrees.size(); }

    code_recipe recipe(const individual& codes, size_t m) const
    {
        const double* own = &codes.genes[d_code_of[m] * d_degrees.size()];
        const double total = std::accumulate(own, own + d_degrees.size(), 0.0);
        code_recipe made;
        for (size_t i = 0; i < d_degrees.size(); i++)
            if (own[i] > 0)
                made.lambda[d_degrees[i]] = own[i] / total;
        made.rate = d_link.messages[m].rate.value_or(0) / d_link.messages[m].inner_rate();
        return made;
    }

    //! Finds its SNR, unless that is above `bound_db`.
    void judge(individual& codes, double bound_db) const
    {
        codes.cost = INFINITY;
        std::vector<ensemble> made;
        std::vector<ensemble> given;
        for (size_t m = 0; m < d_code_of.size(); m++) {
            if (d_code_of[m] == made.size()) {
                if (!is_sound(recipe(codes, m)))
                    return;
                made.emplace_back(recipe(codes, m), 0);
            }
            given.push_back(made[d_code_of[m]]);
        }
        const auto works = [&](double snr_db) {
            return std::all_of(d_engines.begin(), d_engines.end(), [&](auto& engine) {
                return engine->decodes(snr_db, given, d_iterations);
            });
        };
        bound_db = std::min(bound_db, usual_snr_db(d_link) + search_reach_db);
        if (works(bound_db))
            codes.cost = least_snr_db(works, bound_db, 0.02, 0.002).value_or(bound_db);
    }

private:
    static bool is_sound(const code_recipe& recipe)
    {
        const auto twos = recipe.lambda.find(2);
        return !recipe.lambda.empty() &&
               (twos == recipe.lambda.end() ||
                twos->second / 2 * mean_degree(recipe.lambda) <=
                    most_degree_2_per_check * (1 - recipe.design_rate()));
    }

    const link_description& d_link;
    std::vector<int> d_degrees;
    int d_iterations;
    size_t d_codes = 0;
    std::vector<size_t> d_code_of; //!< by message
    std::vector<engine_ptr> d_engines;
};

//! \param high_share how strongly degrees above the two lowest are present at the start
template <typename Report>
individual evolve_codes(const matching& problem,
                        size_t degrees,
                        double high_share,
                        uint64_t seed,
                        const Report& report)
{
    constexpr size_t generations = 100;
    random_stream random({ seed }, random_use::design);
    std::vector<individual> people(std::min<size_t>(30 + problem.genes(), 100));
    for (individual& one : people) {
        for (size_t i = 0; i < problem.genes(); i++)
            one.genes.push_back(random.uniform() * (i % degrees < 2 ? 1 : high_share));
        problem.judge(one, INFINITY);
    }
    const auto select = [&](auto& members, auto& trials) {
        for_each_in_parallel(trials.size(), [&](size_t i) {
            problem.judge(trials[i], members[i].cost);
            if (trials[i].cost <= members[i].cost)
                members[i] = trials[i];
        });
    };
    return evolve(people, generations, random, select, [&](const individual& best) {
        return report(best.cost);
    });
}

size_t repeat_for(double rate, size_t length)
{
    const auto misfit = [&](size_t repeat) {
        return std::abs(std::log(rate * static_cast<double>(repeat) / ideal_code_rate));
    };
    size_t best = 1;
    for (size_t repeat = 2; repeat <= max_repeat; repeat++)
        if (length % repeat == 0 && misfit(repeat) < misfit(best))
            best = repeat;
    return best;
}

} // namespace

link_description choose_repetition(const link_description& link,
                                   const spreading_options& family,
                                   design_run& run)
{
    std::optional<link_description> best;
    double best_gap_db = INFINITY;
    for (size_t factor = family.repeat.value_or(1);; factor += factor / 16 + 1) {
        const auto tried = repeated(link, factor);
        if (!tried)
            break;
        const double snr_db = threshold_of(*tried);
        if (family.repeat || snr_db <= run.options.snr_db.value_or(-INFINITY))
            return *tried;
        const double gap_db =
            snr_db - unterminated_limit_snr_db(*tried).value_or(-INFINITY);
        if (gap_db < best_gap_db) {
            best = tried;
            best_gap_db = gap_db;
        } else if (best && !run.options.snr_db) {
            return *best;
        }
        if (!run.report(snr_db, sum_rate(*tried)) && best)
            return *best;
    }
    refuse(
        "{}: no repetition up to {}, in a frame of {} at most, lets these codes decode",
        link.name,
        max_repeat,
        max_frame_length);
}

link_description
design_family(link_description link, const spreading_options& family, design_run& run)
{
    if (run.options.snr_db)
        refuse("{}: matched codes are designed for given rates, not for an SNR",
               link.name);
    message_rates(link);
    size_t shortest = link.length;
    for (size_t m = 0; m < link.messages.size(); m++) {
        message_spec& message = link.messages[m];
        const double rate = message.unterminated_rate().value_or(0);
        const bool keeps = message.spreading && !message.is_coupled();
        set_repeat(link,
                   m,
                   family.repeat.value_or(keeps ? message.repeat()
                                                : repeat_for(rate, link.length)),
                   1);
        message.rate = rate;
        message.is_punctured = false;
        message.recipe =
            code_recipe{ { { 3, 1 } }, {}, rate / message.inner_rate(), 1, {}, {} };
        at_place(message.place, [&] { message.recipe->check({}); });
        shortest = std::min(shortest, link.code_length(m));
    }
    link.set_length(link.length);
    for (receiver_spec& receiver : link.receivers) {
        receiver.window.reset();
        receiver.shift = shift_rule::reliable;
    }

    const std::vector<int> degrees = allowed_degrees(family.degrees, shortest);
    const matching problem(link, degrees, iteration_budget(link, run.options));
    // Codes with many high degrees and codes with few lie in different valleys.
    individual best{ {}, INFINITY };
    for (const double high_share : { 0.003, 0.03, 0.2 }) {
        const individual found = evolve_codes(
            problem, degrees.size(), high_share, run.options.seed, [&](double snr_db) {
                return run.report(std::min(snr_db, best.cost), sum_rate(link));
            });
        best = found.cost < best.cost ? found : best;
    }
    if (!std::isfinite(best.cost))
        refuse("{}: no block code was found that decodes these rates at any SNR",
               link.name);
    for (size_t m = 0; m < link.messages.size(); m++)
        set_code(link.messages[m], problem.recipe(best, m));
    return link;
}

} // namespace gr::multiuser
