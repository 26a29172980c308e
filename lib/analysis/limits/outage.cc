// SPDX-License-Identifier: GPL-3.0-or-later

// Implements outage_limits.h. The outage probability is a weighted sum of incomplete
// gamma functions, one per sampled direction of the gains.

#include <gnuradio/multiuser/outage_limits.h>

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/limits.h>

#include "analysis/limits/fading_directions.h"
#include "analysis/limits/snr_search.h"
#include "analysis/limits/turn_outage.h"
#include "model/names.h"

#include <boost/math/special_functions/gamma.hpp>

#include <numeric>

namespace gr::multiuser {

double outage_curve::direction::probability(double mean_snr_db) const
{
    mean_snr_db = estimation_error(error_share, error_noise).effective_db(mean_snr_db);
    if (gains == 0 || snr_db > mean_snr_db + 100)
        return snr_db > mean_snr_db ? 1 : 0;
    using in_doubles =
        boost::math::policies::policy<boost::math::policies::promote_double<false>>;
    return boost::math::gamma_p(
        gains, gains * std::pow(10.0, (snr_db - mean_snr_db) / 10), in_doubles());
}

double outage_curve::probability(double snr_db, std::optional<size_t> receiver) const
{
    if (std::isnan(snr_db))
        refuse("an SNR must be a number");
    std::map<std::pair<size_t, size_t>, double> by_receiver; // and stream
    for (const direction& one : directions)
        if (one.receiver == receiver.value_or(one.receiver))
            by_receiver[{ one.receiver, one.stream }] +=
                one.weight * one.probability(snr_db);
    double any = 0; // the receivers' gains are independent
    for (const auto& [index, chance] : by_receiver)
        any += (1 - any) * std::min(chance, 1.0);
    return any;
}

std::optional<double> outage_curve::least_snr_db(double target,
                                                 std::optional<size_t> receiver) const
{
    double neediest_db = -INFINITY;
    for (const direction& one : directions)
        if (one.receiver == receiver.value_or(one.receiver) && std::isfinite(one.snr_db))
            neediest_db = std::max(neediest_db, one.snr_db);
    // The probability falls by a decade at least in 10 dB.
    const double guess_db = neediest_db - 10 * std::log10(std::max(target, 1e-20));
    if (!std::isfinite(guess_db))
        return std::nullopt;
    return multiuser::least_snr_db(
        [&](double snr_db) {
            return probability(snr_db, receiver) <= target * (1 + 1e-9);
        },
        guess_db,
        8,
        1e-4);
}

outage_analysis::outage_analysis(const link_description& link,
                                 outage_scheme use,
                                 size_t draws)
    : d_given(link),
      d_link(link)
{
    using named = outage_scheme;
    if (!link.channel.is_slow())
        refuse("{}: only slow fading has an outage probability", link.name);
    check_draws(draws);
    if (use >= named::turns)
        d_turns = std::make_shared<turn_outage>(link, use, draws);
    if (d_turns || use == named::noise || use == named::all || use == named::flexible) {
        d_link = without_splits(link);
        d_streams = link.streams();
    }
    for (size_t r = 0; r < link.receivers.size() && !d_turns; r++) {
        receiver_spec& receiver = d_link.receivers[r];
        if (use != named::link && use != named::gaussian) {
            receiver.is_flexible = use == named::flexible || use == named::split_flexible;
            receiver.decodes = receiver.wants;
            receiver.succession.clear();
            if (use != named::noise && use != named::split_noise)
                receiver.decodes = d_link.heard_by(r);
        }
        d_receivers.push_back(std::make_shared<fading_directions>(
            d_link, r, draws, use == named::gaussian));
    }
}

std::vector<double> outage_analysis::sent_rates(const std::vector<double>& rates) const
{
    if (rates.size() != d_given.messages.size() ||
        !std::all_of(rates.begin(), rates.end(), [](double rate) { return rate >= 0; }))
        refuse("expected a rate of 0 or more for each of the {} messages",
               d_given.messages.size());
    std::vector<double> sent(d_streams.size());
    for (size_t s = 0; s < sent.size(); s++)
        for (const size_t m : d_streams[s].messages)
            sent[s] += d_streams[s].share_of(m) * rates[m];
    return d_streams.empty() ? rates : sent;
}

size_t outage_analysis::sent_as(size_t message, size_t receiver) const
{
    const auto found =
        std::find_if(d_streams.begin(), d_streams.end(), [&](const stream_spec& stream) {
            return stream.is_wanted_by(receiver) &&
                   stream.transmitter == d_given.messages[message].transmitter &&
                   (contains(stream.messages, message) ||
                    !d_given.messages[message].shares.empty());
        });
    return found == d_streams.end() ? message : found - d_streams.begin();
}

outage_curve outage_analysis::curve(const std::vector<double>& rates) const
{
    if (d_turns)
        return d_turns->curve(sent_rates(rates));
    outage_curve found;
    for (const auto& receiver : d_receivers) {
        const auto own = receiver->limits(sent_rates(rates));
        found.directions.insert(found.directions.end(), own.begin(), own.end());
    }
    return found;
}

std::vector<std::pair<std::string, outage_curve>>
outage_analysis::message_curves(const std::vector<double>& rates) const
{
    const outage_curve by_turns = d_turns ? curve(rates) : outage_curve();
    std::vector<std::pair<std::string, outage_curve>> curves;
    for (size_t r = 0; r < d_given.receivers.size(); r++) {
        for (const size_t m : d_given.receivers[r].wants) {
            outage_curve own;
            if (!d_turns)
                own.directions = d_receivers[r]->limits(sent_rates(rates), sent_as(m, r));
            for (const outage_curve::direction& one : by_turns.directions)
                if (one.receiver == r && one.stream == sent_as(m, r))
                    own.directions.push_back(one);
            curves.emplace_back(d_given.receivers[r].name + "/" +
                                    d_given.messages[m].name,
                                std::move(own));
        }
    }
    return curves;
}

double outage_analysis::headroom(const std::vector<double>& rates, double snr_db) const
{
    const auto fits = [&](double cut_db) {
        std::vector<double> scaled = rates;
        for (double& rate : scaled)
            rate *= std::pow(10.0, -cut_db / 10);
        return curve(scaled).probability(snr_db) <=
               d_link.channel.target_outage * (1 + 1e-9);
    };
    const auto cut_db = least_snr_db(fits, 0, 0.5, 0.005);
    return cut_db ? std::pow(10.0, -*cut_db / 10) : 0;
}

double outage_analysis::snr_db_with(const std::vector<double>& rates,
                                    size_t receiver,
                                    const std::vector<std::vector<double>>& gains) const
{
    if (d_turns)
        refuse("the SNR for given gains is not worked out for taking turns");
    if (receiver >= d_receivers.size() || gains.empty())
        refuse("expected one of the {} receivers, and gains for a block or more",
               d_receivers.size());
    const fading_directions& directions = *d_receivers[receiver];
    fading_state state;
    for (const auto& block : gains) {
        const size_t paths = d_link.antennas() * directions.heard().receive_antennas;
        if (block.size() != paths)
            refuse("expected a gain for each of the {} {}",
                   paths,
                   paths == d_link.antennas() ? "antennas" : "paths");
        state.emplace_back();
        for (size_t first = 0; first < paths; first += d_link.antennas())
            for (const size_t antenna : directions.heard().antennas)
                state.back().emplace_back(block[first + antenna]);
    }
    return directions.limit_db(state, sent_rates(rates));
}

} // namespace gr::multiuser
