// SPDX-License-Identifier: GPL-3.0-or-later

// What a receiver knows beforehand of each transmitter, and what all its tracks share.

#pragma once

#include "air/estimate/channel_estimator.h"
#include "air/estimate/pilot_correlator.h"
#include "framing/frame_format.h"
#include "model/names.h"

#include <map>

namespace gr::multiuser {

//! One transmitter, as one receiver sees it.
struct sender {
    size_t transmitter = 0;
    size_t first_antenna = 0;
    std::vector<known_signal> known; //!< by its antennas
    //! All scrambling, by antenna and channel use.
    std::vector<std::vector<sample>> phases;
    //! The link's numbers of its messages that the receiver decodes.
    std::vector<size_t> decoded;
    //! At each antenna, the power of those messages, and that of the others.
    float decoded_power = 0;
    float undecoded_power = 0;
    //! The byte streams that the receiver wants, if they are framed.
    std::vector<frame_format> streams;

    float power() const { return decoded_power + undecoded_power; }
};

//! Threads may share all but sender_of(), which makes a sender when it is first needed.
class receiver_setup
{
public:
    //! \param is_framed whether the messages carry frames, and not headers or bodies
    receiver_setup(link_description described,
                   size_t receiver_index,
                   bool is_framed = true);

    const link_description link;
    const size_t receiver;
    const burst_layout layout;
    const ofdm_modem modem;
    const pilot_correlator correlator;
    const channel_estimator estimator;

    const receiver_spec& spec() const { return link.receivers[receiver]; }
    size_t receive_antennas() const { return link.channel.antennas_at(receiver); }

    //! The link's messages that reach the receiver.
    const std::vector<size_t>& heard() const { return d_heard; }
    //! The transmitters that have power and a path to the receiver, and their antennas.
    const std::vector<size_t>& audible() const { return d_audible; }
    const std::vector<size_t>& audible_antennas() const { return d_audible_antennas; }
    size_t transmitter_of(size_t antenna) const { return d_transmitter_of[antenna]; }

    const sender& sender_of(size_t transmitter);

private:
    std::vector<stream_spec> d_streams;
    std::vector<size_t> d_heard = link.heard_by(receiver);
    std::vector<size_t> d_audible;
    std::vector<size_t> d_audible_antennas;
    std::vector<size_t> d_transmitter_of;
    std::map<size_t, sender> d_senders;
};

} // namespace gr::multiuser
