// SPDX-License-Identifier: GPL-3.0-or-later

// The block that hands bursts to a radio's driver in whole buffers.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/api.h>

namespace gr::multiuser {

/*!
 * \brief Goes between air transmitters and the sink of gr-soapy or gr-iio, so that all
 * bursts leave the radio whole, and soon.
 *
 * Drivers queue up to seconds of samples, send only full buffers, and discard the rest
 * when the flowgraph ends. This block passes its channels on in step with each other, in
 * whole buffers. It fills a buffer up with zeros when the radio is about to need it, and
 * the whole queue when the input has ended. It also limits I and Q to full scale.
 */
class MULTIUSER_API radio_feeder : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<radio_feeder>;

    //! The samples in a buffer. A HackRF has the largest, and its driver's version 0.3.3
    //! repeats samples if a write crosses the end of one.
    static constexpr size_t buffer = 1 << 17;
    //! The longest known queue, in samples: a LimeSDR's 4,194,304 plus its USB transfers.
    static constexpr size_t deepest_queue = 4'500'000;

    /*!
     * \param channels the number of the radio's transmit channels
     * \param queue the most samples per channel that the radio and its driver can hold
     * \param sample_rate the radio's rate in Hz. If it is 0, for unknown, each pause
     *        ends a buffer, and no underruns are counted.
     */
    static sptr
    make(size_t channels = 1, size_t queue = deepest_queue, double sample_rate = 0);

    //! How often samples came so late that the radio's queue must have run empty, which
    //! breaks a burst. gr-soapy does not report underruns itself.
    virtual uint64_t underruns() const = 0;
};

} // namespace gr::multiuser
