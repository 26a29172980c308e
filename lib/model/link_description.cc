// SPDX-License-Identifier: GPL-3.0-or-later

// What follows from a link_description: its byte streams, the messages that each receiver
// hears, and the receiver_model that a decoder is built from.

#include <gnuradio/multiuser/link_description.h>

#include "model/estimation_error.h"
#include "model/names.h"

#include <boost/math/constants/constants.hpp>

#include <cmath>
#include <map>
#include <numeric>

namespace gr::multiuser {

sample bpsk_amplitude(double power, double phase_deg)
{
    if (!(power >= 0) || !std::isfinite(power))
        refuse("a power is 0 or more, not {}", power);
    if (!std::isfinite(phase_deg))
        refuse("a phase is a finite number of degrees, not {}", phase_deg);
    return sample(
        std::polar(std::sqrt(power), phase_deg * boost::math::double_constants::degree));
}

std::vector<sample> bpsk_amplitudes(const std::vector<double>& powers,
                                    const std::vector<double>& phases_deg)
{
    if (powers.empty())
        refuse("there must be a power for at least one message");
    if (!phases_deg.empty() && phases_deg.size() != powers.size())
        refuse("there are {} powers, but {} phases", powers.size(), phases_deg.size());
    std::vector<sample> amplitudes(powers.size());
    for (size_t m = 0; m < powers.size(); m++)
        amplitudes[m] = bpsk_amplitude(powers[m], phases_deg.empty() ? 0 : phases_deg[m]);
    return amplitudes;
}

size_t message_spec::shortened_bits() const
{
    if (!shortened)
        return 0;
    index_list unsent = punctured.value_or(index_list());
    std::sort(unsent.begin(), unsent.end());
    return std::count_if(shortened->begin(), shortened->end(), [&](uint32_t column) {
        return !std::binary_search(unsent.begin(), unsent.end(), column);
    });
}

void link_description::set_length(size_t uses)
{
    length = uses;
    size_t chips = 0;
    for (message_spec& message : messages) {
        size_t bits = uses;
        const auto resize = [&](auto& one) {
            using kind = typename std::decay_t<decltype(one)>::element_type;
            if (!one)
                return;
            if (bits != uses && bits % one->unit().outputs != 0)
                refuse("at the length {}, its {} must put out {} bits, which is no "
                       "multiple of {}",
                       uses,
                       one->name(),
                       bits,
                       one->unit().outputs);
            if (one->length() != bits)
                one = std::static_pointer_cast<kind>(one->with_length(bits));
            chips += one->seed() ? bits / one->spans() : 0;
            bits = one->input_length();
        };
        at_place(message.place, [&] {
            resize(message.modulation);
            resize(message.spreading);
            resize(message.inner);
            std::for_each(message.stages.rbegin(), message.stages.rend(), resize);
            if (chips > max_interleaved_chips)
                refuse("the users' interleavers have more than {} chips together",
                       max_interleaved_chips);
        });
    }
}

size_t link_description::code_length(size_t message) const
{
    const auto [inputs, outputs] = messages.at(message).chain().unit();
    return length / outputs * inputs;
}

double link_description::power_of(size_t transmitter) const
{
    double power = 0;
    for (const size_t m : transmitters.at(transmitter).messages)
        power += messages[m].power;
    return power;
}

link_description link_description::seen_by(size_t receiver) const
{
    link_description alone = *this;
    alone.receivers = { receivers.at(receiver) };
    std::vector<size_t> all(transmitters.size());
    std::iota(all.begin(), all.end(), 0);
    alone.channel = channel.part({ receiver }, all);
    for (message_spec& message : alone.messages) {
        message.shares.clear();
        if (message.precoder) // which depended on the other receivers
            message.precoder = { precoder_kind::given,
                                 { message.weights.begin(), message.weights.end() } };
    }
    return alone;
}

size_t link_description::message_index(const std::string& message) const
{
    return index_by_name(messages, message, name + ": asked for message", "messages");
}

size_t link_description::transmitter_index(const std::string& transmitter) const
{
    return index_by_name(
        transmitters, transmitter, name + ": asked for transmitter", "transmitters");
}

size_t link_description::receiver_index(const std::string& receiver) const
{
    return index_by_name(receivers, receiver, name + ": asked for receiver", "receivers");
}

std::vector<stream_spec> link_description::streams() const
{
    std::vector<stream_spec> found;
    std::map<std::pair<size_t, std::vector<size_t>>, size_t> stream_of_audience;
    const auto add = [&](size_t m,
                         const std::vector<size_t>& audience,
                         std::pair<double, double> part) {
        const auto [entry, is_new] = stream_of_audience.try_emplace(
            { messages[m].transmitter, audience }, found.size());
        if (is_new)
            found.push_back({ "", messages[m].transmitter, {}, {}, audience });
        auto& stream = found[entry->second];
        const bool is_share = !messages[m].shares.empty();
        stream.name += (is_new ? "" : "+") + messages[m].name +
                       (is_new && is_share ? "+" + receivers[audience[0]].name : "");
        stream.messages.push_back(m);
        stream.parts.push_back(part);
    };
    for (size_t m = 0; m < messages.size(); m++) {
        std::vector<size_t> audience;
        for (size_t r = 0; r < receivers.size(); r++)
            if (contains(receivers[r].wants, m))
                audience.push_back(r);
        if (messages[m].shares.empty())
            add(m, audience, { 0, 1 });
    }
    for (size_t m = 0; m < messages.size(); m++) {
        double start = 0;
        for (size_t r = 0; r < messages[m].shares.size();
             start += messages[m].shares[r++])
            if (messages[m].shares[r] > 0)
                add(m, { r }, { start, start + messages[m].shares[r] });
    }
    return found;
}

std::vector<size_t> link_description::heard_by(size_t receiver) const
{
    std::vector<size_t> heard;
    for (size_t m = 0; m < messages.size(); m++)
        if (std::isfinite(channel.gains_db.at(receiver)[messages[m].transmitter]) ||
            contains(receivers[receiver].decodes, m))
            heard.push_back(m);
    return heard;
}

std::string link_description::name_signals(size_t receiver,
                                           const std::vector<size_t>& signals) const
{
    const std::vector<size_t> heard = heard_by(receiver);
    std::string names;
    for (const size_t j : signals)
        names += (names.empty() ? "" : "+") + messages[heard.at(j)].name;
    return names;
}

std::optional<uint64_t> link_description::scrambling_of(size_t transmitter) const
{
    return transmitters.at(transmitter).scrambles
               ? std::optional<uint64_t>(transmitter + 1)
               : std::nullopt;
}

signal_model link_description::signal_of(size_t message) const
{
    const message_spec& spec = messages.at(message);
    return { channel.first_antenna(spec.transmitter),
             spec.amplitude(),
             nullptr,
             false,
             channel.time_slots_of(spec.transmitter),
             spec.ones,
             spec.inner,
             spec.spreading,
             scrambling_of(spec.transmitter),
             spec.stages,
             spec.modulation,
             0,
             spec.weights };
}

receiver_model link_description::model_without_codes(size_t receiver) const
{
    const receiver_spec& spec = receivers.at(receiver);
    receiver_model model{ antennas(),       {}, spec.iterations, spec.rule, spec.detector,
                          spec.is_flexible, {}, spec.window,     spec.shift };
    model.antennas = channel.antennas_at(receiver);
    model.schedule = spec.schedule();
    model.demaps_iteratively = spec.demaps_iteratively;
    model.estimation_noise = static_cast<float>(estimation_error(*this, receiver).noise);
    model.residual = static_cast<float>(spec.residual());
    for (const size_t m : heard_by(receiver)) {
        signal_model& signal = model.signals.emplace_back(signal_of(m));
        signal.wanted = contains(spec.wants, m);
        signal.turn = spec.turn_of(m);
    }
    if (auto& own = model.discrete = channel.table_of(receiver))
        for (const transmitter_spec& transmitter : transmitters)
            own->combine.push_back(transmitter.combine);
    return model;
}

receiver_model link_description::model_of(size_t receiver) const
{
    receiver_model model = model_without_codes(receiver);
    const std::vector<size_t> heard = heard_by(receiver);
    for (size_t j = 0; j < heard.size(); j++)
        if (contains(receivers[receiver].decodes, heard[j]))
            model.signals[j].code = messages[heard[j]].code.get();
    return model;
}

} // namespace gr::multiuser
