// SPDX-License-Identifier: GPL-3.0-or-later

// The steps that all designs share: the allowed degrees, the iteration budget, and the
// rounding of a result for its link file.

#include "design/design_steps.h"

#include "base/errors.h"

#include <cmath>
#include <gnuradio/multiuser/limits.h>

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
