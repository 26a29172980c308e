// SPDX-License-Identifier: GPL-3.0-or-later

// Flexible decoding: the choice, per frame, of which interfering messages to decode and
// which to treat as noise.

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

#include "channel/channel_law.h"

namespace gr::multiuser {

//! Picks the messages that a flexible receiver starts to decode a frame with.
class set_chooser
{
public:
    set_chooser(const receiver_model& model, size_t length);

    /*!
     * Returns the cheapest set, in edges of the Tanner graphs, whose rates the frame's
     * gains support with a small margin. If there is none, it returns all decodable
     * signals. Bit j stands for the model's j-th signal.
     */
    signal_set choose(const observation& frame) const;

private:
    std::vector<signal_model> d_signals;
    channel_law::sptr d_law;
    size_t d_length;
    std::vector<double> d_rates;
    std::vector<signal_set> d_choices; //!< the candidate sets, the cheapest first
};

} // namespace gr::multiuser
