// SPDX-License-Identifier: GPL-3.0-or-later

// The gains of a channel whose precoders follow its fading.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include "precoding/precoder.h"

#include <map>

namespace gr::multiuser {

//! The channel as the messages see it. Each of the transmitters with one of these
//! `precoders` has an antenna per message, whose gain is that of the message's beam.
channel_spec precoded_channel(const link_description& link,
                              const std::map<size_t, precoder>& precoders);

//! A transmitter's estimate of the gains to every receiver, at the amplitudes 1. It is by
//! receiver, and then as `truth` is.
std::vector<gain_arrays> estimated_gains(const channel_spec& channel,
                                         std::vector<gain_arrays> truth,
                                         size_t transmitter,
                                         double error_db,
                                         const frame_key& key,
                                         frame_piece piece);

//! The gains of all receivers, at the amplitudes 1.
std::vector<gain_arrays> unit_gains(const channel_spec& channel,
                                    const frame_key& key,
                                    frame_piece piece,
                                    size_t uses);

} // namespace gr::multiuser
