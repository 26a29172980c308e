// SPDX-License-Identifier: GPL-3.0-or-later

// What keeps a link from having a threshold, or its analysis from being trusted.

#pragma once

#include <gnuradio/multiuser/threshold.h>

#include "analysis/ensemble/ensemble.h"

namespace gr::multiuser {

//! By message. Those that the receiver does not decode need no code, and stay empty.
std::vector<ensemble> decoded_ensembles(const link_description& link, size_t receiver);

//! Refuses a channel or a receiver that thresholds are not worked out for.
void check_channel_has_threshold(const link_description& link, size_t receiver);

//! Why no SNR is enough for the receiver, if that shows without iterating.
std::optional<std::string> find_obstacle(const link_description& link,
                                         size_t receiver,
                                         const std::vector<ensemble>& ensembles);

//! Whether a code that the receiver decodes has more than a few dependent checks.
bool has_redundant_checks(const link_description& link, size_t receiver);

//! For such a code, whose analysis has come out better than information theory allows.
[[noreturn]] void refuse_redundant_checks(const link_description& link, size_t receiver);

} // namespace gr::multiuser
