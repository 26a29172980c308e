// SPDX-License-Identifier: GPL-3.0-or-later

// Implements receiver_setup.

#include "air/track/sender.h"

namespace gr::multiuser {

receiver_setup::receiver_setup(link_description described,
                               size_t receiver_index,
                               bool is_framed)
    : link(std::move(described)),
      receiver(receiver_index),
      layout(link),
      modem(layout),
      correlator(modem),
      estimator(modem),
      d_streams(is_framed ? link.streams() : std::vector<stream_spec>())
{
    std::vector<bool> is_heard(link.transmitters.size());
    for (const size_t m : d_heard)
        is_heard[link.messages[m].transmitter] = true;
    for (size_t t = 0; t < link.transmitters.size(); t++) {
        const size_t first = d_transmitter_of.size();
        d_transmitter_of.insert(d_transmitter_of.end(), link.channel.antennas_of(t), t);
        if (!is_heard[t] || layout.power_of(first) == 0)
            continue;
        d_audible.push_back(t);
        for (size_t a = first; a < d_transmitter_of.size(); a++)
            d_audible_antennas.push_back(a);
    }
}

const sender& receiver_setup::sender_of(size_t transmitter)
{
    const auto [entry, is_new] = d_senders.try_emplace(transmitter);
    sender& own = entry->second;
    if (!is_new)
        return own;
    own.transmitter = transmitter;
    own.first_antenna = link.channel.first_antenna(transmitter);
    const size_t antennas = link.channel.antennas_of(transmitter);
    for (size_t a = own.first_antenna; a < own.first_antenna + antennas; a++) {
        own.known.push_back(modem.known_signal_of(a));
        std::vector<sample>& phases = own.phases.emplace_back(link.length, 1);
        layout.scramble(a, phases.data());
        if (const auto seed = link.scrambling_of(transmitter))
            scramble(*seed,
                     0,
                     link.channel.time_slots_of(transmitter),
                     link.length,
                     phases.data());
    }
    for (const size_t m : link.transmitters[transmitter].messages) {
        const bool is_decoded = contains(spec().decodes, m);
        (is_decoded ? own.decoded_power : own.undecoded_power) +=
            static_cast<float>(link.messages[m].power) / static_cast<float>(antennas);
        if (is_decoded)
            own.decoded.push_back(m);
    }
    for (size_t s = 0; s < d_streams.size(); s++)
        if (d_streams[s].transmitter == transmitter &&
            d_streams[s].is_wanted_by(receiver))
            own.streams.emplace_back(link, s, d_streams[s]);
    return own;
}

} // namespace gr::multiuser
