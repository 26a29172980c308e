// SPDX-License-Identifier: GPL-3.0-or-later

// The over-the-air receiver block: burst synchronisation, OFDM demodulation, channel
// estimation and joint decoding, from a radio's samples to bytes.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/air.h>
#include <gnuradio/multiuser/stream_statistics.h>

namespace gr::multiuser {

/*!
 * \brief A receiver that finds bursts in a radio's samples, and estimates their timing,
 * carrier frequency offsets, channel gains and noise level.
 *
 * It has an input of complex samples for each receive antenna. These must share a sample
 * clock, and start within a few samples of each other. Its outputs and message ports are
 * the same as those of the `receiver` block. A status message also has `sample`, the
 * number of the burst's first sample, and three vectors with an entry per transmit
 * antenna: `snrs_db`, `offsets` (carrier frequency offsets, as fractions of the sample
 * rate) and `delays` (in samples). The entries of an absent antenna are NaN.
 *
 * Bursts may collide at any delays and frequency offsets. Each transmitter's bursts then
 * get status messages of their own. If the message port `residual` is connected, it gives
 * PDUs with what is left of the first antenna's samples after all cancellation.
 */
class MULTIUSER_API air_receiver : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<air_receiver>;

    /*!
     * \param link the link, which must be the same as at the transmitters
     * \param name which of the link's receivers this is
     * \param stops_at_end whether the block finishes once all its byte streams have ended
     * \param threads how many work on the samples, or 0 for as many as help. The results
     *        are the same for any number.
     */
    static sptr make(const link_description& link,
                     const std::string& name,
                     bool stops_at_end = false,
                     size_t threads = 0);

    // Both getters may be called while the flowgraph runs.

    //! The frame counts of each byte stream, in the order of the outputs.
    virtual std::vector<stream_statistics> statistics() const = 0;
    //! The burst counts, and the estimates from the last burst.
    virtual air_statistics air() const = 0;

    //! Once the flowgraph's stop() and wait() have returned, this gives each stream's
    //! bytes that were received but not passed on: those that the next block had not yet
    //! read, and those that waited for repair frames.
    virtual std::vector<std::vector<uint8_t>> take_held_bytes() = 0;
};

} // namespace gr::multiuser
