// SPDX-License-Identifier: GPL-3.0-or-later

// The block for one end of a network.

#pragma once

#include <gnuradio/hier_block2.h>
#include <gnuradio/multiuser/net.h>

namespace gr::multiuser {

//! How a net_node gives its bursts to a sink.
struct net_output {
    double sample_rate = 1e6;              //!< of the bursts, in Hz
    std::optional<double> radio_rate = {}; //!< if the sink has another
    double shift = 0; //!< of the signal above the sink's centre, in Hz
    //! Whether zeros fill the time between bursts. A sink that is no radio needs them.
    bool is_continuous = true;
    std::string length_tag_key = "burst_length";
};

/*!
 * \brief A gateway or a station: received samples in, transmitted samples out.
 *
 * Packets are PDUs on the ports "pdus". A PDU whose metadata has "ip" set to true is
 * routed by its IP header, and any other goes to all other ends. The output is paced by
 * the computer's clock, and does not wait for the input. So nodes can be joined in a
 * loop. Bursts carry the tags of an air_transmitter.
 */
class MULTIUSER_API net_node : public virtual gr::hier_block2
{
public:
    using sptr = std::shared_ptr<net_node>;

    static sptr make(const net_settings& settings, const net_output& output = {});

    //! For send(), peers() and rejected(), from any thread.
    virtual net_modem& modem() = 0;

    //! The samples that it has taken, and those that it has given.
    virtual uint64_t samples_in() const = 0;
    virtual uint64_t samples_out() const = 0;
};

} // namespace gr::multiuser
