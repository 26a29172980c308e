// SPDX-License-Identifier: GPL-3.0-or-later

// How stations share the air: who may send at once on the uplink, and how a near and a
// far station split a burst on the downlink. SNRs are plain ratios unless named in dB.

#pragma once

#include "net/bursts/modes.h"

namespace gr::multiuser::net {

double from_db(double db);
double to_db(double ratio);

//! A station's SINR in effect, while all these stations send. It is one of them.
double shared_sinr(double own_snr, const std::vector<double>& all_snrs);

//! The places of the stations that send together: the first `kept`, and each further one
//! that raises the sum of their rates.
std::vector<size_t>
choose_senders(const std::vector<double>& snrs, size_t kept, size_t most);

struct superposition {
    size_t split;
    mode far;
    mode near;
};

//! It gives the far station what it gets by taking turns. Nothing, unless the near one
//! then gains.
std::optional<superposition> superpose(double far_snr_db, double near_snr_db);

} // namespace gr::multiuser::net
