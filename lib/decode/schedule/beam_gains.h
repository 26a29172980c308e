// SPDX-License-Identifier: GPL-3.0-or-later

// The gains with which precoded signals arrive: each is the sum of its weights times the
// antennas' gains. To a detector, every signal then has a transmitter of its own.

#pragma once

#include <gnuradio/multiuser/observation.h>

namespace gr::multiuser {

class beam_gains
{
public:
    explicit beam_gains(const receiver_model& model);

    //! Without precoders. It is the given model if that has none.
    const receiver_model& plain_model() const { return d_plain; }

    //! A frame for that model. It is valid until the next call.
    observation combined(observation frame, size_t length);

private:
    receiver_model d_given;
    receiver_model d_plain;
    std::vector<std::vector<sample>> d_gains; //!< by receive antenna, then signal
};

} // namespace gr::multiuser
