// SPDX-License-Identifier: GPL-3.0-or-later

// Implements the rate regions and SNR limits of limits.h. A region is a list of linear
// constraints on the rates, and its best points are found by linear programming.

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/limits.h>
#include <gnuradio/multiuser/outage_limits.h>

#include "analysis/limits/linear_program.h"
#include "analysis/limits/many_user_bounds.h"
#include "analysis/limits/snr_search.h"
#include "analysis/limits/turn_taking.h"
#include "channel/channel_draws.h"
#include "model/names.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr double unbounded = linear_program::unbounded;

//! A flexible receiver takes the set that suits the link's rates best, if it has any.
signal_set best_choice(const link_description& link,
                       const heard_signals& heard,
                       const std::vector<double>& bits)
{
    const std::vector<signal_set> choices = heard.choices();
    if (std::any_of(link.messages.begin(),
                    link.messages.end(),
                    [](const message_spec& m) { return !m.rate; }))
        return choices.back();
    const std::vector<double> rates = heard.own_rates(message_rates(link));
    return *std::max_element(
        choices.begin(), choices.end(), [&](signal_set a, signal_set b) {
            return headroom_of(bounds_for(a, heard.signals), rates, bits) <
                   headroom_of(bounds_for(b, heard.signals), rates, bits);
        });
}

void add_constraints(std::vector<rate_constraint>& constraints,
                     const link_description& link,
                     size_t receiver,
                     double snr_db,
                     bool is_gaussian,
                     size_t count)
{
    if (is_crowded(link, receiver)) {
        const auto bounds = many_user_bounds(link, receiver, snr_db);
        constraints.insert(constraints.end(), bounds.begin(), bounds.end());
        return;
    }
    const channel_draws draws(link, receiver, count);
    const auto bits = draws.information(snr_db, is_gaussian);
    // Gaussian signals are compared on the same set.
    const bool chooses_anew = is_gaussian && link.receivers[receiver].is_flexible;
    const signal_set decoded = best_choice(
        link, draws.heard(), chooses_anew ? draws.information(snr_db, false) : bits);
    for (const rate_bound& bound : bounds_for(decoded, draws.heard().signals)) {
        std::vector<double> weights(link.messages.size());
        double carried =
            is_gaussian ? unbounded : 0; // the most that the inner codes take
        for (size_t j = 0; j < draws.heard().decoded; j++) {
            const size_t m = draws.heard().messages[j];
            weights[m] = bound.set >> j & 1;
            carried += weights[m] * link.messages[m].inner_rate();
        }
        constraints.push_back(
            { receiver, weights, std::min(bound.information(bits), carried) });
    }
}

//! Constraints on stream rates, for the schemes that send one signal for each stream.
std::vector<rate_constraint> stream_constraints(const link_description& link,
                                                const std::vector<stream_spec>& streams,
                                                double snr_db,
                                                scheme use,
                                                size_t draws)
{
    const link_description merged = without_splits(link);
    std::vector<rate_constraint> constraints;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        link_description view = merged;
        auto& decodes = view.receivers[r].decodes;
        decodes.clear();
        for (size_t s = 0; s < streams.size(); s++) {
            const bool is_wanted = streams[s].is_wanted_by(r);
            if (use == scheme::all &&
                (is_wanted ||
                 std::isfinite(link.channel.gains_db[r][streams[s].transmitter])))
                decodes.push_back(s);
            if (use == scheme::all || !is_wanted)
                continue;
            decodes = { s };
            if (use == scheme::time_sharing) {
                for (size_t other = 0; other < streams.size(); other++)
                    view.messages[other].power = 0;
                for (const size_t m : link.transmitters[streams[s].transmitter].messages)
                    view.messages[s].power += link.messages[m].power;
            }
            add_constraints(constraints, view, r, snr_db, false, draws);
        }
        if (use == scheme::all)
            add_constraints(constraints, view, r, snr_db, false, draws);
    }
    return constraints;
}

//! From each stream's capacity alone to: the shares of time, R / capacity, add up to 1.
rate_constraint sharing_time(const std::vector<rate_constraint>& alone, size_t streams)
{
    constexpr double least_capacity = 1e-6;
    rate_constraint shares{ 0, std::vector<double>(streams), 1 };
    for (const rate_constraint& one : alone)
        for (size_t s = 0; s < streams; s++)
            shares.weights[s] = std::max(
                shares.weights[s], one.weights[s] / std::max(one.bits, least_capacity));
    return shares;
}

//! With a variable for each message's rate. One that nobody decodes carries nothing.
linear_program program_within(const std::vector<rate_constraint>& constraints,
                              const std::vector<double>& gains)
{
    linear_program program;
    for (size_t m = 0; m < gains.size(); m++) {
        const bool is_decoded =
            std::any_of(constraints.begin(),
                        constraints.end(),
                        [m](const rate_constraint& c) { return c.weights[m] > 0; });
        program.add_variable(0, is_decoded ? unbounded : 0, gains[m]);
    }
    for (const rate_constraint& constraint : constraints)
        program.add_constraint(constraint.weights, -unbounded, constraint.bits);
    return program;
}

bool is_turn_taking(scheme use)
{
    return use == scheme::turns || use == scheme::turns_peak;
}

double combined_density(combining rule, double a, double b)
{
    return rule == combining::by_and ? a * b
                                     : a + b - (rule == combining::by_or ? 1 : 2) * a * b;
}

void check_stream_values(const std::vector<double>& values, size_t streams)
{
    if (values.size() != streams ||
        !std::all_of(values.begin(), values.end(), [](double value) {
            return value >= 0 && value < 1e6;
        }))
        refuse("expected a number of 0 or more for each of the {} streams", streams);
}

} // namespace

rate_region::rate_region(const link_description& link,
                         double snr_db,
                         scheme use,
                         size_t draws)
    : d_streams(link.streams()),
      d_messages(link.messages.size())
{
    check_analysed_snr_db(snr_db);
    if (link.channel.discrete &&
        (use == scheme::gaussian || use == scheme::time_sharing || is_turn_taking(use)))
        refuse("{}: the scheme {} is for Gaussian channels",
               link.name,
               scheme_names()[static_cast<size_t>(use)]);
    if (use == scheme::link || use == scheme::gaussian) {
        for (size_t r = 0; r < link.receivers.size(); r++)
            add_constraints(
                d_constraints, link, r, snr_db, use == scheme::gaussian, draws);
        return;
    }

    d_constraints = is_turn_taking(use)
                        ? turn_taking(link, use).bounds(stream_rates(link), snr_db)
                        : stream_constraints(link, d_streams, snr_db, use, draws);
    if (use == scheme::time_sharing)
        d_constraints = { sharing_time(d_constraints, d_streams.size()) };
    for (rate_constraint& constraint : d_constraints) {
        std::vector<double> weights(d_messages);
        for (size_t s = 0; s < d_streams.size(); s++)
            for (const size_t m : d_streams[s].messages)
                weights[m] += d_streams[s].share_of(m) * constraint.weights[s];
        constraint.weights = weights;
    }
}

rate_region::rate_region(const link_description& link,
                         std::vector<rate_constraint> constraints)
    : d_streams(link.streams()),
      d_messages(link.messages.size()),
      d_constraints(std::move(constraints))
{
}

double rate_region::headroom(const std::vector<double>& rates) const
{
    if (rates.size() != d_messages)
        refuse("expected a rate for each of the {} messages", d_messages);
    double factor = unbounded;
    for (const rate_constraint& constraint : d_constraints)
        if (const double load = std::inner_product(
                rates.begin(), rates.end(), constraint.weights.begin(), 0.0);
            load > 0)
            factor = std::min(factor, constraint.bits / load);
    return factor;
}

std::vector<double>
rate_region::best_rates(const std::vector<double>& stream_weights) const
{
    check_stream_values(stream_weights, d_streams.size());
    std::vector<double> gains(d_messages);
    for (size_t s = 0; s < d_streams.size(); s++)
        for (const size_t m : d_streams[s].messages)
            gains[m] += d_streams[s].share_of(m) * stream_weights[s];
    return program_within(d_constraints, gains).maximise().value();
}

std::vector<double>
rate_region::best_rates_along(const std::vector<double>& stream_rates) const
{
    check_stream_values(stream_rates, d_streams.size());
    linear_program program =
        program_within(d_constraints, std::vector<double>(d_messages, 1));
    const size_t scale = program.add_variable(0, unbounded);
    for (size_t s = 0; s < d_streams.size(); s++) {
        std::vector<double> weights(scale + 1);
        for (const size_t m : d_streams[s].messages)
            weights[m] = d_streams[s].share_of(m);
        weights[scale] = -stream_rates[s];
        program.add_constraint(weights, 0, 0);
    }
    std::vector<double> rates = program.maximise().value();
    rates.pop_back();
    return rates;
}

link_description without_splits(const link_description& link)
{
    link_description merged = link;
    merged.messages.clear();
    for (receiver_spec& receiver : merged.receivers) {
        receiver.wants = receiver.decodes = receiver.succession = {};
        receiver.is_flexible = false;
    }
    for (const stream_spec& stream : link.streams()) {
        for (size_t r = 0; r < link.receivers.size(); r++)
            if (stream.is_wanted_by(r))
                merged.receivers[r].wants.push_back(merged.messages.size());
        message_spec& message =
            merged.messages.emplace_back(link.messages[stream.messages.front()]);
        message.power *= stream.share_of(stream.messages.front());
        message.shares.clear();
        message.inner = nullptr;
        message.spreading = nullptr;
        message.stages.clear();
        for (size_t i = 1; i < stream.messages.size(); i++) {
            const message_spec& other = link.messages[stream.messages[i]];
            message.power += stream.share_of(stream.messages[i]) * other.power;
            if (other.points().bits() > message.points().bits())
                message.modulation = other.modulation;
            message.ones =
                link.channel.discrete
                    ? combined_density(link.transmitters[stream.transmitter].combine,
                                       message.ones,
                                       other.ones)
                    : 0.5;
        }
    }
    return merged;
}

std::vector<double> message_rates(const link_description& link)
{
    std::vector<double> rates;
    for (const message_spec& message : link.messages) {
        if (!message.rate)
            refuse("{}: message {} needs a rate", message.place, message.name);
        rates.push_back(*message.rate);
    }
    return rates;
}

std::vector<double> stream_rates(const link_description& link)
{
    std::vector<double> rates;
    for (const stream_spec& stream : link.streams()) {
        rates.push_back(0);
        for (const size_t m : stream.messages) {
            if (!link.messages[m].rate)
                return {};
            rates.back() += stream.share_of(m) * *link.messages[m].rate;
        }
    }
    return rates;
}

std::optional<double> unterminated_limit_snr_db(link_description link)
{
    for (message_spec& message : link.messages)
        message.rate = message.unterminated_rate();
    return limit_snr_db(link);
}

std::optional<double> limit_snr_db(const link_description& link, scheme use)
{
    const std::vector<double> rates = message_rates(link);
    if (link.channel.is_slow()) {
        if (use == scheme::time_sharing)
            refuse("{}: time sharing is not worked out for slow fading", link.name);
        return outage_analysis(link,
                               use == scheme::turns ? outage_scheme::turns
                               : use == scheme::turns_peak
                                   ? outage_scheme::turns_peak
                                   : static_cast<outage_scheme>(use))
            .curve(rates)
            .least_snr_db(link.channel.target_outage);
    }
    if (is_turn_taking(use) && !link.channel.discrete)
        return turn_taking(link, use).least_snr_db(stream_rates(link));
    link_description decoding = link;
    for (size_t r = 0; r < link.receivers.size() && use == scheme::all; r++)
        decoding.receivers[r].decodes = link.heard_by(r);
    const auto fits_with = [&](size_t draws) {
        return [&, draws](double snr_db) {
            return rate_region(link, snr_db, use, draws).headroom(rates) > 1;
        };
    };
    const auto rough = least_snr_db(fits_with(1 << 12), usual_snr_db(decoding), 4, 0.004);
    return rough
               ? least_snr_db(fits_with(rate_region::default_draws), *rough, 0.008, 0.003)
               : std::nullopt;
}

} // namespace gr::multiuser
