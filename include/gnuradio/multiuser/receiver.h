// SPDX-License-Identifier: GPL-3.0-or-later

// The receiver block of a link, for channel gains that are known: from samples to bytes.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/link_description.h>
#include <gnuradio/multiuser/stream_statistics.h>

namespace gr::multiuser {

/*!
 * \brief One receiver of a link: it decodes jointly, checks each frame's CRC, and puts
 * out the bytes that were sent.
 *
 * The inputs are the samples of each receive antenna, and then for each of them the
 * channel gain from each transmit antenna. Frames start at the first sample. On a
 * discrete channel there is only one input, of bytes. Each wanted stream has a byte
 * output, which gets the payloads of good frames only.
 *
 * For each frame and stream, the "status" port publishes a dictionary with the keys
 * frame, decoded, iterations, snr_db, decodes (such as "u1+w1"), widened, stream and
 * state ("good", "damaged" or "silent"). A good frame also has sequence, bytes and lost.
 * The "pdus" port publishes each packet that arrived complete.
 */
class MULTIUSER_API receiver : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<receiver>;

    /*!
     * \param link the link, which must be the same as at the transmitters
     * \param name which of the link's receivers this is
     * \param threads how many frames are decoded in parallel; the output keeps its order
     */
    static sptr
    make(const link_description& link, const std::string& name, size_t threads = 1);

    //! The SNR that the detector assumes, 1 / N0 in dB. It is the link's, until
    //! set_snr_db() or an "snr_db" tag on the samples replaces it.
    virtual double snr_db() const = 0;
    //! Sets that SNR. It may be called while the flowgraph runs.
    virtual void set_snr_db(double snr_db) = 0;

    //! The frame counts of each byte stream, in the order of the outputs. It may be
    //! called while the flowgraph runs.
    virtual std::vector<stream_statistics> statistics() const = 0;
};

} // namespace gr::multiuser
