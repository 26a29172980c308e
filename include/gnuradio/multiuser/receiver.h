// SPDX-License-Identifier: GPL-3.0-or-later

// The receiver block of a link, for channel gains that are known: from samples to bytes.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/link_description.h>
#include <gnuradio/multiuser/stream_statistics.h>

namespace gr::multiuser {

/*!
 * \brief One receiver of a link: joint decoding, CRC checks, and the bytes that were
 * sent.
 *
 * The inputs are the samples, and then the gain from each antenna; frames start at
 * the first sample. On a discrete channel there is one input, of bytes. Each stream that
 * it wants has a byte output, which gets the payloads of good frames only.
 *
 * For each frame and stream, the "status" port publishes a dictionary of frame, decoded,
 * iterations, snr_db, decodes (such as "u1+w1"), widened, stream and state ("good",
 * "damaged" or "silent"); for a good frame also sequence, bytes and lost. The "pdus" port
 * publishes each packet that came whole.
 */
class MULTIUSER_API receiver : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<receiver>;

    //! \param name which of the link's receivers this is
    //! \param threads that decode frames side by side; the output keeps its order
    static sptr
    make(const link_description& link, const std::string& name, size_t threads = 1);

    //! The link's, until it is set or an "snr_db" tag on the samples says otherwise.
    virtual double snr_db() const = 0;
    //! Safe while the flowgraph runs.
    virtual void set_snr_db(double snr_db) = 0;

    //! One entry for each output. Safe while the flowgraph runs.
    virtual std::vector<stream_statistics> statistics() const = 0;
};

} // namespace gr::multiuser
