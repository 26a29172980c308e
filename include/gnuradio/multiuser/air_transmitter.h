// SPDX-License-Identifier: GPL-3.0-or-later

// The over-the-air transmitter block: from bytes to tagged OFDM bursts for a radio sink.

#pragma once

#include <gnuradio/multiuser/transmitter.h>

namespace gr::multiuser {

//! What a radio needs to know of the bursts.
struct burst_options {
    //! The tag with each burst's length, which is all that gr-soapy's sink reads.
    std::string length_tag_key = "burst_length";
    //! In seconds of the radio's clock. If set, each burst gets a tx_time.
    std::optional<double> start_time = {};
    std::optional<double> sample_rate = {}; //!< for those times; by default the link's
    size_t padding =
        8192; //!< zeros after the last burst, which push it out of any buffer
};

/*!
 * \brief A transmitter that puts each frame into an OFDM burst; see burst_layout.
 *
 * Every antenna's bursts are tagged with tx_sob, tx_eob and their length.
 */
class MULTIUSER_API air_transmitter : public virtual transmitter
{
public:
    using sptr = std::shared_ptr<air_transmitter>;

    //! \param packet_tag_key as a transmitter's `length_tag_key`
    static sptr make(const link_description& link,
                     const std::string& name,
                     const std::string& packet_tag_key = "",
                     const burst_options& options = {});

    //! Takes effect when the flowgraph starts.
    virtual void set_start_time(std::optional<double> seconds) = 0;

    //! So far. Safe while the flowgraph runs.
    virtual uint64_t bursts() const = 0;

    /*!
     * \brief Tells what the radio's clock reads now, before the flowgraph starts.
     *
     * Timed bursts lie a whole number of bursts after the start time. One whose data come
     * too late takes the next such time that is still ahead. Without the radio's time,
     * only pauses of 0.2 s or more are noticed.
     */
    virtual void set_radio_time(double seconds) = 0;

    //! By the radio's clock, when the bursts so far are over. Empty if they are not
    //! timed.
    virtual std::optional<double> end_time() const = 0;
};

} // namespace gr::multiuser
