// SPDX-License-Identifier: GPL-3.0-or-later

// Implements group_decoder and decoder_pool.

#include "air/track/group_decoder.h"

#include "base/errors.h"
#include "model/default_detector.h"

namespace gr::multiuser {
namespace {

//! A stuck decoder fails a third of its checks or more. At rate 1/2 this is half that.
constexpr size_t bits_per_failing_check = 6;

//! Of the `messages`, those that are `kept`, by their places there.
std::vector<size_t> renumbered(const std::vector<size_t>& messages,
                               const std::vector<size_t>& kept)
{
    std::vector<size_t> places;
    for (const size_t m : messages)
        if (contains(kept, m))
            places.push_back(place_in(kept, m));
    return places;
}

} // namespace

group_decoder::group_decoder(const receiver_setup& setup,
                             std::vector<size_t> transmitters,
                             bool awaits_all)
    : d_transmitters(std::move(transmitters)),
      d_awaits_all(awaits_all)
{
    const link_description& whole = setup.link;
    d_link.name = whole.name;
    d_link.length = whole.length;
    d_link.channel.gains_db = { std::vector<double>(size()) };
    d_link.channel.receive_antennas = { setup.receive_antennas() };
    for (const size_t t : d_transmitters) {
        transmitter_spec own{ whole.transmitters[t].name, {} };
        for (const size_t m : whole.transmitters[t].messages) {
            own.messages.push_back(d_messages.size());
            d_messages.push_back(m);
            d_link.messages.emplace_back(whole.messages[m]).transmitter =
                d_link.transmitters.size();
        }
        d_link.transmitters.push_back(own);
        d_link.channel.antennas.push_back(whole.channel.antennas_of(t));
        d_link.channel.precodes.push_back(whole.channel.is_precoded(t));
    }

    receiver_spec& spec = d_link.receivers.emplace_back(setup.spec());
    spec.decodes = renumbered(spec.decodes, d_messages);
    spec.wants = awaits_all ? spec.decodes : renumbered(spec.wants, d_messages);
    spec.succession = renumbered(spec.succession, d_messages);
    // A few transmitters can afford the exact detector, even if all together could not.
    if (spec.detector == default_detector(whole, setup.receiver))
        spec.detector = default_detector(d_link, 0);
    if (spec.wants.empty())
        return;
    receiver_model model = d_link.model_of(0);
    model.decodes_singly = true;
    model.estimation_noise = model.residual = 0; // this receiver has real ones
    d_decoder = at_place(spec.place, [&] { return multiuser_decoder(model); });
}

int group_decoder::decode(observation frame)
{
    if (!d_decoder)
        return 0;
    frame.wants_beliefs = true;
    d_decoder->push(frame);
    d_decoder->flush();
    d_frame = d_decoder->pop().value_or(decoded_frame());
    return d_frame.iterations;
}

bool group_decoder::is_finished() const
{
    return !find_in(d_frame.messages, [](auto& one) { return !one.satisfied; });
}

bool group_decoder::is_nearly_finished() const
{
    return !is_finished() && !find_in(d_frame.messages, [](const decoded_message& one) {
        return bits_per_failing_check * one.unsatisfied_checks >= one.bits.size();
    });
}

const decoded_message& group_decoder::result_of(size_t message) const
{
    return d_frame.messages.at(
        place_in(d_link.receivers[0].wants, place_in(d_messages, message)));
}

bool group_decoder::is_intact(const sender& from) const
{
    const auto bits_of = [&](size_t m) -> auto& { return result_of(m).bits; };
    return std::all_of(
        from.streams.begin(), from.streams.end(), [&](const frame_format& format) {
            return format.unpack(format.gather(bits_of)).has_value();
        });
}

std::vector<size_t> group_decoder::chosen() const
{
    std::vector<size_t> messages = d_frame.chosen;
    for (size_t& m : messages)
        m = d_messages[m];
    return messages;
}

soft_frame group_decoder::symbols(float detector_weight, bool is_soft) const
{
    const receiver_spec& spec = d_link.receivers[0];
    std::vector<std::vector<float>> beliefs(d_messages.size());
    for (size_t j = 0; j < d_frame.beliefs.size(); j++) {
        const size_t m = spec.decodes[j];
        if (!is_soft && contains(spec.wants, m) && !result_of(d_messages[m]).satisfied)
            continue;
        const std::vector<float>& posterior = d_frame.beliefs[j].posterior;
        std::vector<float>& llrs = beliefs[m] = d_frame.beliefs[j].extrinsic;
        vectorised_each(static_cast<Index>(llrs.size()), [&](Index i) {
            llrs[i] += detector_weight * (posterior[i] - llrs[i]);
        });
    }
    return send_beliefs(d_link, std::move(beliefs));
}

decoder_pool::loan decoder_pool::lend(const std::vector<size_t>& transmitters,
                                      bool awaits_all)
{
    std::unique_ptr<group_decoder> lent;
    const auto found = std::find_if(d_idle.begin(), d_idle.end(), [&](const auto& idle) {
        return idle->is_for(transmitters, awaits_all);
    });
    if (found == d_idle.end()) {
        lent = std::make_unique<group_decoder>(d_setup, transmitters, awaits_all);
    } else {
        lent = std::move(*found);
        d_size -= lent->size();
        d_idle.erase(found);
    }
    return { lent.release(), [this](group_decoder* back) {
                d_size += d_idle.emplace_front(back)->size();
                for (; d_size > d_capacity && d_idle.size() > 1; d_idle.pop_back())
                    d_size -= d_idle.back()->size();
            } };
}

} // namespace gr::multiuser
