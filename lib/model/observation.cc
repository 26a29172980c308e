// SPDX-License-Identifier: GPL-3.0-or-later

// The SNR's range, and copies and views of received frames.

#include <gnuradio/multiuser/link_description.h>
#include <gnuradio/multiuser/observation.h>

#include "base/errors.h"

#include <cmath>

namespace gr::multiuser {

void check_snr_db(double snr_db)
{
    if (!(std::abs(snr_db) <= max_db))
        refuse("an SNR must be between -{0} and {0} dB, not {1}", max_db, snr_db);
}

float noise_variance_at(double snr_db)
{
    check_snr_db(snr_db);
    return static_cast<float>(std::pow(10.0, -snr_db / 10));
}

observation received_frame::view() const
{
    observation frame{ {}, {}, noise_variance, flip };
    for (const auto& path : gains)
        frame.gains.push_back(path.data());
    for (const auto& antenna : samples)
        frame.samples.push_back(antenna.data());
    return frame;
}

received_frame received_frame::copy_of(const observation& frame, size_t length)
{
    received_frame copy{ {}, {}, frame.noise_variance, frame.flip };
    for (const sample* path : frame.gains)
        copy.gains.emplace_back(path, path + length);
    for (const sample* antenna : frame.samples)
        copy.samples.emplace_back(antenna, antenna + length);
    return copy;
}

} // namespace gr::multiuser
