// SPDX-License-Identifier: GPL-3.0-or-later

// The block that pads bursts with zeros, so that SoapySDR radios send them completely.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/api.h>

namespace gr::multiuser {

/*!
 * \brief Goes between air transmitters and gr-soapy's sink, so that all bursts leave the
 * radio whole.
 *
 * SoapySDR drivers queue up to seconds of samples, send only full buffers, and discard
 * the rest when the flowgraph ends. This block passes its channels on in step with each
 * other, and adds zeros: one buffer of them before and after each run of bursts, and
 * enough to fill the whole queue when the input has ended.
 */
class MULTIUSER_API radio_feeder : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<radio_feeder>;

    //! The longest known queue, in samples: a LimeSDR's 4,194,304 plus its USB transfers.
    static constexpr size_t deepest_queue = 4'500'000;

    /*!
     * \param channels the number of the radio's transmit channels
     * \param queue the most samples per channel that the radio and its driver can hold
     * \param sample_rate the radio's rate in Hz, which underruns() needs; 0 if it is
     *        unknown
     */
    static sptr
    make(size_t channels = 1, size_t queue = deepest_queue, double sample_rate = 0);

    //! How often samples came so late that the radio's queue must have run empty, which
    //! breaks a burst. gr-soapy does not report underruns itself.
    virtual uint64_t underruns() const = 0;
};

} // namespace gr::multiuser
