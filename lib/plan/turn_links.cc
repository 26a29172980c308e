// SPDX-License-Identifier: GPL-3.0-or-later

// Implements turn_links().

#include <gnuradio/multiuser/planning.h>

#include "analysis/limits/turn_outage.h"
#include "base/errors.h"
#include "code/matrix/no_code.h"
#include "plan/signalling.h"

#include <cmath>

namespace gr::multiuser {
namespace {

//! Those for receivers that know their gains, so that they suit any estimation error.
std::vector<turn_taking::turn> best_turns(link_description link)
{
    link.channel.estimation_errors_db.clear();
    const std::vector<double> rates = stream_rates(link);
    if (link.channel.is_slow())
        return turn_outage(link, outage_scheme::turns, outage_analysis::default_draws)
            .turns(rates);
    const turn_taking turns(link, scheme::turns);
    const std::optional<double> limit_db = turns.least_snr_db(rates);
    if (!limit_db)
        refuse("{}: taking turns reaches these rates at no SNR", link.name);
    return turns.turns(rates, *limit_db);
}

//! Its share of the link's frame keeps the delay. That is rounded up for circulants.
size_t turn_length(size_t length, double share)
{
    const size_t step = length >= 2048 ? 256 : length >= 512 ? 32 : 2;
    const double steps = share * static_cast<double>(length) / static_cast<double>(step);
    return step * static_cast<size_t>(std::ceil(steps - 0.01));
}

} // namespace

std::vector<link_description> turn_links(const link_description& link, bool are_equal)
{
    if (link.channel.discrete)
        refuse("{}: taking turns is not worked out for a discrete channel", link.name);
    message_rates(link);
    const std::vector<double> rates = stream_rates(link);
    const bool is_uncoded = std::all_of(link.messages.begin(),
                                        link.messages.end(),
                                        std::mem_fn(&message_spec::is_uncoded));
    const auto turns = are_equal || is_uncoded ? equal_turns(link) : best_turns(link);

    std::vector<link_description> links;
    for (const stream_spec& stream : link.streams()) {
        const size_t s = links.size();
        signalling signals(rates.size());
        std::vector<double> turn_rates = rates;
        turn_rates[s] /= turns[s].share;
        signals[s] = { is_uncoded ? static_cast<size_t>(std::lround(turn_rates[s]))
                                  : qam_bits_for(turn_rates[s], roomy_code_rate) };
        link_description& alone =
            links.emplace_back(at_place(link.name + ": the turn of " + stream.name, [&] {
                return with_signals(link, signals, turn_rates);
            }));
        if (turns[s].share == 0 || alone.receivers.empty())
            refuse("{}: {} has no turn, as it carries nothing to any receiver",
                   link.name,
                   stream.name);
        alone.set_length(turn_length(link.length, turns[s].share));
        message_spec& message = alone.messages.front();
        message.power *= std::pow(10.0, turns[s].boost_db / 10);
        if (is_uncoded) {
            alone.give_code(0, no_code(alone.code_length(0)));
            message.is_uncoded = true;
            message.has_unnamed_code = false;
        }
    }
    return links;
}

} // namespace gr::multiuser
