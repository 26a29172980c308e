// SPDX-License-Identifier: GPL-3.0-or-later

// Implements design_steps.h. Starting rates and limits come from the link's rate region.

#include "design/design_steps.h"

#include <gnuradio/multiuser/limits.h>

#include "analysis/limits/snr_search.h"
#include "base/errors.h"
#include "design/irregular/degree_search.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr int least_iterations = 10;

//! To the five decimals that a link file gets.
void round_fractions(degree_distribution& distribution)
{
    for (auto term = distribution.begin(); term != distribution.end();) {
        term->second = std::round(term->second * 1e5) / 1e5;
        term = term->second > 0 ? std::next(term) : distribution.erase(term);
    }
}

} // namespace

std::function<void()> design_run::checkpoint(double snr_db, double sum_rate)
{
    return [this, snr_db, sum_rate] {
        if (!report(snr_db, sum_rate))
            throw search_ended();
    };
}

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
    const int budget = options.budget.value_or(options.iterations.value_or(least));
    if (budget < least_iterations || budget > max_iterations)
        refuse("a design needs {} to {} iterations, not {}",
               least_iterations,
               max_iterations,
               budget);
    return budget;
}

std::vector<double> given_stream_rates(const link_description& link)
{
    const bool has_any =
        std::any_of(link.messages.begin(),
                    link.messages.end(),
                    [](const message_spec& one) { return one.rate.has_value(); });
    for (const message_spec& message : link.messages)
        if (has_any && !message.rate)
            refuse("{}: give every message a rate, or none; they are sought together",
                   message.place);
    return stream_rates(link);
}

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
            total += stream.share_of(m) * rates[m];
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

void set_rates(link_description& link, std::vector<double> rates)
{
    rates = rounded_down(rates, link);
    for (size_t m = 0; m < rates.size(); m++)
        link.messages[m].rate =
            std::min(rates[m],
                     design_problem::most_rate *
                         static_cast<double>(link.messages[m].points().bits()));
}

void check_fit(code_recipe recipe, const link_description& link, size_t index)
{
    const message_spec& message = link.messages[index];
    if (message.rate)
        recipe.rate = *message.rate / message.inner_rate();
    at_place(message.place, [&] { recipe.check(link.code_length(index)); });
}

void set_code(message_spec& message, code_recipe recipe)
{
    round_fractions(recipe.lambda);
    round_fractions(recipe.parity_lambda);
    round_fractions(recipe.rho);
    message.rate = recipe.design_rate() * message.inner_rate();
    message.recipe = std::move(recipe);
    message.is_punctured = message.is_uncoded = message.has_unnamed_code = false;
    message.file.reset();
    message.standard.reset();
    message.shortened.reset();
    message.punctured.reset();
    message.information.reset();
}

} // namespace gr::multiuser
