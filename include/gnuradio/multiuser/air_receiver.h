// SPDX-License-Identifier: GPL-3.0-or-later

// The over-the-air receiver block: burst synchronisation, OFDM demodulation, channel
// estimation and joint decoding, from a radio's samples to bytes.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/air.h>
#include <gnuradio/multiuser/stream_statistics.h>

namespace gr::multiuser {

/*!
 * \brief A receiver that finds bursts in a radio's samples, and estimates all it needs.
 *
 * Its outputs and messages are those of a receiver. A status also has the burst's first
 * `sample`, and by antenna `snrs_db`, `offsets` (as shares of the sample rate) and
 * `delays` (in samples), which are NaN for one that is absent.
 */
class MULTIUSER_API air_receiver : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<air_receiver>;

    //! \param stops_at_end whether it is done once all its streams have ended
    static sptr make(const link_description& link,
                     const std::string& name,
                     bool stops_at_end = false);

    // Both are safe while the flowgraph runs.

    //! One entry for each output.
    virtual std::vector<stream_statistics> statistics() const = 0;
    virtual air_statistics air() const = 0;
};

} // namespace gr::multiuser
