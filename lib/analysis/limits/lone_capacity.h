// SPDX-License-Identifier: GPL-3.0-or-later

// The information that one user can send alone, with the best built-in constellation.
// That is 256-QAM at every SNR, and it is two independent 16-PAM signals, so a quadrature
// in one dimension gives its information without fading. Fading is a mean over that.

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

//! Bits per channel use against the mean SNR of a path. Slow fading counts as fast.
class lone_capacity
{
public:
    lone_capacity(const channel_spec& channel, size_t receiver, size_t transmitter);

    static double unfaded(double snr_db);

    double at(double snr_db) const;

private:
    std::vector<double> d_log_bits;
};

} // namespace gr::multiuser
