// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/design.h>
#include <gnuradio/multiuser/limits.h>

#include "code/protograph.h"
#include "design/degree_search.h"
#include "design/search.h"
#include "link/names.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t default_length = 16384;

constexpr int least_iterations = 10;

std::vector<int> allowed_degrees(std::vector<int> degrees, size_t length)
{
    // Higher degrees better the threshold, but at this length they close too many cycles.
    if (degrees.empty())
        for (const int degree : { 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 50 })
            if (degree <= std::sqrt(length) / 7 + 4.2)
                degrees.push_back(degree);
    std::sort(degrees.begin(), degrees.end());
    degrees.erase(std::unique(degrees.begin(), degrees.end()), degrees.end());
    if (degrees.front() < 2 || degrees.back() < 3 || degrees.back() > max_node_degree)
        refuse("the allowed degrees lie from 2 to {}, and one must be 3 or more",
               max_node_degree);
    return degrees;
}

int iteration_budget(const link_description& link, const design_options& options)
{
    int least = max_iterations;
    for (const receiver_spec& receiver : link.receivers)
        least = std::min(least, receiver.iterations);
    const int budget = options.iterations.value_or(least);
    if (budget < least_iterations || budget > max_iterations)
        refuse("a design needs {} to {} iterations, not {}",
               least_iterations,
               max_iterations,
               budget);
    return budget;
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
        if (*message.rate < design_problem::least_rate / 2 ||
            *message.rate > design_problem::most_rate)
            refuse("{}: {} has rate {}, but codes are designed from {} to {}; the limit "
                   "of BPSK is 1 bit",
                   message.place,
                   message.name,
                   *message.rate,
                   design_problem::least_rate / 2,
                   design_problem::most_rate);
    if (const auto limit = limit_snr_db(link))
        return *limit;

    const rate_region region(link, highest_snr_db);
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

//! Empty unless all messages have rates.
std::vector<double> stream_rates(const link_description& link)
{
    std::vector<double> rates;
    for (const stream_spec& stream : link.streams()) {
        rates.push_back(0);
        for (const size_t m : stream.messages) {
            if (!link.messages[m].rate)
                return {};
            rates.back() += *link.messages[m].rate;
        }
    }
    return rates;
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
        if (total < design_problem::least_rate)
            refuse("{}: at {} dB the limit leaves {} only {:.4f} bit, too little for a "
                   "code; raise the SNR, or give rates whose proportions to keep",
                   link.name,
                   snr_db,
                   stream.name,
                   total);
        for (const size_t m : stream.messages)
            rates[m] = 0.9 * rates[m] +
                       0.1 * total / static_cast<double>(stream.messages.size());
    }
    return rates;
}

//! In the five decimals that a link file gets.
degree_distribution rounded(const std::vector<int>& degrees,
                            const std::vector<double>& lambda)
{
    degree_distribution distribution;
    for (size_t d = 0; d < degrees.size(); d++)
        if (const double fraction = std::round(lambda[d] * 1e5) / 1e5; fraction > 0)
            distribution[degrees[d]] = fraction;
    return distribution;
}

void set_code(message_spec& message, degree_distribution lambda, double rate)
{
    message.rate = rate;
    message.recipe =
        code_recipe{ std::move(lambda), {}, rate, 1, construction::quasi_cyclic, {} };
    message.is_punctured = false;
}

link_description design_for_single_users(link_description link,
                                         design_options options,
                                         const design_progress& progress)
{
    if (options.snr_db)
        refuse("single-user codes are designed for given rates, not for an SNR");
    reachable_limit_db(link);
    options.single_user = false;
    options.iterations = iteration_budget(link, options);
    for (size_t m = 0; m < link.messages.size(); m++) {
        link_description alone =
            link_description::parse("transmitters: {tx1: {messages: {m1: }}}");
        alone.length = link.length;
        alone.channel.fading = link.channel.fading;
        message_spec& message = link.messages[m];
        alone.messages[0].rate = message.rate;
        set_code(message,
                 design_codes(alone, options, progress).messages[0].recipe->lambda,
                 *message.rate);
    }
    return link;
}

link_description design_jointly(link_description link,
                                const design_options& options,
                                const design_progress& progress)
{
    const std::vector<double> proportions = stream_rates(link);
    design_problem problem(link,
                           allowed_degrees(options.degrees, link.length),
                           iteration_budget(link, options),
                           options.snr_db.has_value(),
                           proportions);
    const candidate start =
        options.snr_db ? candidate{ {},
                                    starting_rates(link, *options.snr_db, proportions),
                                    *options.snr_db }
                       : candidate{ {}, message_rates(link), reachable_limit_db(link) };
    const candidate best = search_degrees(link, problem, start, options, progress);
    for (size_t m = 0; m < link.messages.size(); m++)
        set_code(
            link.messages[m], rounded(problem.degrees(), best.lambdas[m]), best.rates[m]);
    return link;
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
    recipe.base = search_protograph(link, shape, options.seed, progress);
    if (link.length == 0)
        link.length =
            shape.columns * (recipe.group ? recipe.group->order()
                                          : default_length / shape.columns / 64 * 64);
    for (message_spec& message : link.messages) {
        recipe.rate = message.rate;
        at_place(message.place, [&] { recipe.check(link.length); });
        message.rate = recipe.design_rate();
        message.recipe = recipe;
        message.is_punctured = false;
    }
    return link;
}

} // namespace

link_description design_codes(const link_description& link,
                              const design_options& options,
                              const design_progress& progress)
{
    check_all_are_decoded(link);
    link_description designed = link;
    designed.channel.snr_db = options.snr_db.value_or(link.channel.snr_db);
    if (designed.length == 0 && !options.shape)
        designed.length = default_length;
    if (options.group && !options.shape)
        refuse("a group lifts a protograph; give its shape too");
    for (receiver_spec& receiver : designed.receivers)
        receiver.iterations = options.iterations.value_or(receiver.iterations);
    designed = options.shape ? design_protographs(designed, options, progress)
               : options.single_user
                   ? design_for_single_users(designed, options, progress)
                   : design_jointly(designed, options, progress);

    for (size_t m = 0; m < link.messages.size(); m++)
        designed.messages[m].recipe->seed = options.seed % (uint64_t{ 1 } << 62) + m;

    // Reading it back checks the recipes, and makes the codes follow them.
    link_description result = link_description::parse(designed.to_yaml());
    result.name = link.name;
    return result;
}

} // namespace gr::multiuser
