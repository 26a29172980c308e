// SPDX-License-Identifier: GPL-3.0-or-later

// Implements signalling.h.

#include "plan/signalling.h"

#include "base/errors.h"
#include "channel/channel_draws.h"
#include "model/names.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

//! Beyond this, the exact detector is slow.
constexpr size_t practical_bits = 8;

void remove_idle_members(link_description& link)
{
    const link_description whole = link;
    std::vector<size_t> receivers;
    link.receivers.clear();
    for (size_t r = 0; r < whole.receivers.size(); r++)
        if (!whole.receivers[r].wants.empty())
            link.receivers.push_back(whole.receivers[receivers.emplace_back(r)]);
    std::vector<size_t> transmitters;
    link.transmitters.clear();
    for (size_t t = 0; t < whole.transmitters.size(); t++) {
        for (const size_t m : whole.transmitters[t].messages)
            link.messages[m].transmitter = transmitters.size();
        if (!whole.transmitters[t].messages.empty())
            link.transmitters.push_back(whole.transmitters[transmitters.emplace_back(t)]);
    }
    link.channel = whole.channel.part(receivers, transmitters);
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

//! Those of its stream want a message. All that it reaches decode a public one.
void add_listeners(link_description& link,
                   size_t message,
                   const stream_spec& stream,
                   bool is_public)
{
    for (size_t r = 0; r < link.receivers.size(); r++) {
        if (stream.is_wanted_by(r))
            link.receivers[r].wants.push_back(message);
        if (stream.is_wanted_by(r) ||
            (is_public && std::isfinite(link.channel.gains_db[r][stream.transmitter])))
            link.receivers[r].decodes.push_back(message);
    }
}

bool has_split(const signalling& signals)
{
    return std::any_of(signals.begin(), signals.end(), [](const auto& own) {
        return own.size() > 1 && own.front() > 0;
    });
}

} // namespace

symbol_mapper::sptr mapper_of(size_t bits, size_t length)
{
    for (const std::string& name : constellation::names())
        if (constellation::named(name).bits() == bits)
            return make_mapper(constellation::named(name), length);
    refuse("no built-in constellation has {} bits", bits);
}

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
    made.channel = link.channel.without_precoders();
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
            if (given.precoder)
                message.precoder = { precoder_kind::mrt };
            message.modulation = mapper_of(signals[s][part], link.length);
            made.transmitters[given.transmitter].messages.push_back(m);
            add_listeners(made, m, streams[s], part == 1);
        }
    }
    for (message_spec& message : made.messages)
        message.power =
            link.power_of(message.transmitter) /
            static_cast<double>(made.transmitters[message.transmitter].messages.size());
    remove_idle_members(made);
    made.update_precoders();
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
    // The split of the rates is a linear program over one region, which slow fading
    // lacks.
    if (splits && link.channel.is_slow())
        return {};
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

} // namespace gr::multiuser
