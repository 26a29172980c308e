// SPDX-License-Identifier: GPL-3.0-or-later

// The block with which the emulated air gives samples a link's own fading.

#pragma once

#include <gnuradio/multiuser/channel_spec.h>
#include <gnuradio/sync_block.h>

namespace gr::multiuser {

//! One path's echoes and fading, in continuous time, with a mean power of 1. It delays by
//! 8 samples. The paths of one seed and receiver have the channel's correlation.
class MULTIUSER_API fading_path : public virtual gr::sync_block
{
public:
    using sptr = std::shared_ptr<fading_path>;

    /*!
     * \param channel gives the `law`, and in `multipath` the sample rate, the Doppler
     *        shift and any profile
     * \param path a T + t, from transmit antenna t of T to the receiver's antenna a
     */
    static sptr
    make(const channel_spec& channel, size_t receiver, size_t path, uint64_t seed = 1);
};

} // namespace gr::multiuser
