// SPDX-License-Identifier: GPL-3.0-or-later

// The over-the-air transmitter block: from bytes to tagged OFDM bursts for a radio sink.

#pragma once

#include <gnuradio/multiuser/transmitter.h>

namespace gr::multiuser {

//! How bursts are tagged and timed for the radio sink.
struct burst_options {
    //! The key of the tag that gives each burst's length. gr-soapy's sink reads no other
    //! tag.
    std::string length_tag_key = "burst_length";
    //! When the first burst is sent, in seconds of the radio's clock. If it is set, each
    //! burst gets a tx_time tag.
    std::optional<double> start_time = {};
    //! The signal's sample rate in Hz; by default the link's.
    std::optional<double> sample_rate = {};
    //! The number of zeros sent after the last burst, to push it out of any buffer.
    size_t padding = 8192;
    //! So many repair frames are sent for every 100 data frames, from which receivers
    //! rebuild lost ones. It needs byte streams, not packets.
    double repair_percent = 0;
    //! The sample rate of the outputs in Hz, if it is higher than the signal's.
    std::optional<double> radio_rate = {};
    //! How far the signal lies above the centre of the outputs, in Hz.
    double shift = 0;
    //! Whether zeros follow whenever the input pauses. A receiver needs some samples
    //! after a burst, and a pipe or ZeroMQ, unlike the air, has none of its own.
    bool pads_pauses = false;
};

/*!
 * \brief A transmitter that puts each frame into an OFDM burst; see burst_layout.
 *
 * Every antenna's bursts are low-pass filtered, and tagged with tx_sob, tx_eob and their
 * length. A timed burst leaves the last few samples of its gap out.
 */
class MULTIUSER_API air_transmitter : public virtual transmitter
{
public:
    using sptr = std::shared_ptr<air_transmitter>;

    /*!
     * \param link the link, whose `air` section sets the format of the bursts
     * \param name which of the link's transmitters this is
     * \param packet_tag_key if not empty, the input tag that gives a packet's length in
     *        bytes; see `length_tag_key` of transmitter::make()
     * \param options the tags and timing of the bursts
     */
    static sptr make(const link_description& link,
                     const std::string& name,
                     const std::string& packet_tag_key = "",
                     const burst_options& options = {});

    //! Replaces burst_options::start_time. It takes effect when the flowgraph starts.
    virtual void set_start_time(std::optional<double> seconds) = 0;

    //! The number of bursts sent so far. It may be called while the flowgraph runs.
    virtual uint64_t bursts() const = 0;

    /*!
     * \brief Tells the block what the radio's clock reads now. Call it before the
     * flowgraph starts.
     *
     * Each timed burst starts a whole number of burst lengths after the start time. A
     * burst whose data come too late takes the next such time that is still ahead. If the
     * radio's time is not given, the block notices only pauses of 0.2 s or more.
     */
    virtual void set_radio_time(double seconds) = 0;

    //! When the bursts sent so far will be over, in seconds of the radio's clock. It is
    //! empty if the bursts are not timed.
    virtual std::optional<double> end_time() const = 0;
};

} // namespace gr::multiuser
