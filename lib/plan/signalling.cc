// SPDX-License-Identifier: GPL-3.0-or-later

// Implements signalling.h, and turn_links().

#include "plan/signalling.h"

#include <gnuradio/multiuser/planning.h>

#include "analysis/limits/turn_taking.h"
#include "base/errors.h"
#include "channel/channel_draws.h"
#include "model/names.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

//! Above this code rate, a small constellation costs more than it saves.
constexpr double roomy_code_rate = 0.7;
//! Beyond this, the exact detector is slow.
constexpr size_t practical_bits = 8;

symbol_mapper::sptr mapper_of(size_t bits, size_t length)
{
    for (const std::string& name : constellation::names())
        if (constellation::named(name).bits() == bits)
            return make_mapper(constellation::named(name), length);
    throw std::logic_error("no constellation has so many bits");
}

double power_of(const link_description& link, size_t transmitter)
{
    double power = 0;
    for (const size_t m : link.transmitters[transmitter].messages)
        power += link.messages[m].power;
    return power;
}

template <typename Value>
void erase_at(std::vector<Value>& values, size_t index)
{
    if (!values.empty())
        values.erase(values.begin() + static_cast<std::ptrdiff_t>(index));
}

void remove_idle_members(link_description& link)
{
    for (size_t r = link.receivers.size(); r-- > 0;) {
        if (!link.receivers[r].wants.empty())
            continue;
        erase_at(link.receivers, r);
        erase_at(link.channel.gains_db, r);
        erase_at(link.channel.receive_antennas, r);
    }
    for (size_t t = link.transmitters.size(); t-- > 0;) {
        if (!link.transmitters[t].messages.empty())
            continue;
        erase_at(link.transmitters, t);
        erase_at(link.channel.antennas, t);
        for (std::vector<double>& gains_db : link.channel.gains_db)
            erase_at(gains_db, t);
        for (message_spec& message : link.messages)
            message.transmitter -= message.transmitter > t ? 1 : 0;
    }
}

//! Whether the stream reaches a receiver that does not want it, from a transmitter that
//! has nothing else for that receiver. Only then can a split help.
bool interferes(const link_description& link, const stream_spec& stream)
{
    const std::vector<size_t>& own = link.transmitters[stream.transmitter].messages;
    for (size_t r = 0; r < link.receivers.size(); r++) {
        const std::vector<size_t>& wants = link.receivers[r].wants;
        if (std::isfinite(link.channel.gains_db[r][stream.transmitter]) &&
            std::find_first_of(wants.begin(), wants.end(), own.begin(), own.end()) ==
                wants.end())
            return true;
    }
    return false;
}

//! The smallest constellation, and the next if the code's rate would not be low.
signalling whole_signals(double rate)
{
    const size_t least = qam_bits_for(rate, most_planned_code_rate);
    if (least < max_symbol_bits && rate > 0.4 * static_cast<double>(least))
        return { { least }, { least + 2 } };
    return { { least } };
}

signalling split_signals(double rate)
{
    return rate < 3 ? signalling{ { 2, 2 } } : signalling{ { 2, 4 }, { 4, 2 } };
}

//! Two streams choose apart. More of them all take their first choice, or all their last.
std::vector<signalling> combinations(const std::vector<signalling>& choices)
{
    std::vector<signalling> found(choices.size() == 2 ? 0 : 2);
    for (size_t s = 0; s < choices.size() && choices.size() != 2; s++) {
        found[0].push_back(choices[s].front());
        found[1].push_back(choices[s].back());
    }
    for (size_t a = 0; choices.size() == 2 && a < choices[0].size(); a++)
        for (const std::vector<size_t>& second : choices[1])
            found.push_back({ choices[0][a], second });
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
}

bool carries(const signalling& signals, const std::vector<double>& rates)
{
    for (size_t s = 0; s < rates.size(); s++)
        if (rates[s] >= std::accumulate(signals[s].begin(), signals[s].end(), 0.0))
            return false;
    return true;
}

bool has_split(const signalling& signals)
{
    return std::any_of(signals.begin(), signals.end(), [](const auto& own) {
        return own.size() > 1 && own.front() > 0;
    });
}

} // namespace

size_t heard_bits(const link_description& link)
{
    size_t bits = 0;
    for (size_t r = 0; r < link.receivers.size(); r++)
        bits = std::max(bits, heard_signals(link, r).bits());
    return bits;
}

size_t qam_bits_for(double rate, double code_rate)
{
    return std::clamp<size_t>(
        2 * static_cast<size_t>(std::ceil(rate / code_rate / 2)), 2, max_symbol_bits);
}

link_description with_signals(const link_description& link,
                              const signalling& signals,
                              const std::vector<double>& stream_rates)
{
    const std::vector<stream_spec> streams = link.streams();
    link_description made = link;
    made.messages.clear();
    for (transmitter_spec& transmitter : made.transmitters) {
        transmitter.messages.clear();
        transmitter.copy_of.clear();
    }
    for (receiver_spec& receiver : made.receivers)
        receiver = { receiver.name,       receiver.place, {}, {},
                     receiver.iterations, receiver.rule };

    for (size_t s = 0; s < streams.size(); s++) {
        const message_spec& given = link.messages[streams[s].messages.front()];
        const size_t first = contains(signals[s], size_t{ 0 }) ? 1 : 0;
        for (size_t part = first; part < signals[s].size(); part++) {
            const size_t m = made.messages.size();
            message_spec& message = made.messages.emplace_back();
            message.name =
                has_split(signals) ? fmt::format("{}{}", "uw"[part], s + 1) : given.name;
            message.place = given.place;
            message.transmitter = given.transmitter;
            message.rate =
                stream_rates[s] / static_cast<double>(signals[s].size() - first);
            message.modulation = mapper_of(signals[s][part], link.length);
            made.transmitters[given.transmitter].messages.push_back(m);
            for (size_t r = 0; r < link.receivers.size(); r++) {
                const bool wants =
                    contains(link.receivers[r].wants, streams[s].messages.front());
                if (wants)
                    made.receivers[r].wants.push_back(m);
                if (wants || (part == 1 &&
                              std::isfinite(link.channel.gains_db[r][given.transmitter])))
                    made.receivers[r].decodes.push_back(m);
            }
        }
    }
    for (message_spec& message : made.messages)
        message.power =
            power_of(link, message.transmitter) /
            static_cast<double>(made.transmitters[message.transmitter].messages.size());
    remove_idle_members(made);
    return made;
}

std::vector<signalling> signallings_for(const link_description& link,
                                        const std::vector<double>& rates,
                                        bool splits)
{
    const std::vector<stream_spec> streams = link.streams();
    std::vector<signalling> choices;
    for (size_t s = 0; s < streams.size(); s++) {
        signalling& own = choices.emplace_back(whole_signals(rates[s]));
        if (!splits)
            continue;
        const size_t bits = qam_bits_for(rates[s], roomy_code_rate);
        own = { { bits } };
        if (interferes(link, streams[s])) {
            own = split_signals(rates[s]);
            if (streams.size() == 2)
                own.insert(own.end(), { { bits }, { 0, bits } });
        }
    }
    std::vector<signalling> all = combinations(choices);
    const bool fits_bpsk =
        *std::max_element(rates.begin(), rates.end()) < most_planned_code_rate;

    std::vector<signalling> found;
    for (const size_t most_bits : { practical_bits, max_analysed_bits }) {
        std::copy_if(all.begin(),
                     all.end(),
                     std::back_inserter(found),
                     [&](const signalling& one) {
                         return has_split(one) == splits && carries(one, rates) &&
                                heard_bits(with_signals(link, one, rates)) <= most_bits;
                     });
        if (!found.empty())
            return found;
        if (fits_bpsk)
            all.emplace_back(streams.size(), std::vector<size_t>{ 1 });
    }
    return found;
}

std::vector<link_description> turn_links(const link_description& link)
{
    message_rates(link);
    const std::vector<double> rates = stream_rates(link);
    const std::optional<double> limit_db = limit_snr_db(link, scheme::turns);
    if (!limit_db)
        refuse("{}: taking turns reaches these rates at no SNR", link.name);
    const auto turns = turn_taking(link, scheme::turns).turns(rates, *limit_db);

    std::vector<link_description> links;
    for (size_t s = 0; s < rates.size(); s++) {
        if (turns[s].share == 0)
            refuse("{}: {} has no turn, as it carries nothing to any receiver",
                   link.name,
                   link.streams()[s].name);
        signalling signals(rates.size());
        std::vector<double> turn_rates = rates;
        turn_rates[s] /= turns[s].share;
        signals[s] = { qam_bits_for(turn_rates[s], roomy_code_rate) };
        link_description& alone =
            links.emplace_back(with_signals(link, signals, turn_rates));
        // Its share of the link's frame keeps the delay. That is rounded up for
        // circulants.
        const size_t step = link.length >= 2048 ? 256 : 2;
        const double steps =
            turns[s].share * static_cast<double>(link.length) / static_cast<double>(step);
        alone.set_length(step * static_cast<size_t>(std::ceil(steps - 0.01)));
        alone.messages.front().power *= std::pow(10.0, turns[s].boost_db / 10);
    }
    return links;
}

} // namespace gr::multiuser
