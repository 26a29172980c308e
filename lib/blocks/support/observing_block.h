// SPDX-License-Identifier: GPL-3.0-or-later

// The base class of blocks that receive samples together with their channel gains.

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

#include "blocks/support/frame_block.h"

#include <atomic>
#include <functional>

namespace gr::multiuser {

//! Cuts the samples on the first inputs and the gains on the others into observations.
class observing_block : public frame_block
{
protected:
    //! `status` is a dictionary of snr_db, and on a discrete channel flip.
    using observer = std::function<void(const observation&, const pmt::pmt_t& status)>;

    observing_block(size_t length, const receiver_model& model, double snr_db);

    //! Hands over the next observation, if it is there or `anyway`. Where a stream breaks
    //! off, the rest is an erasure.
    bool observe(const observer& use, bool anyway = false);

    void publish_status(const pmt::pmt_t& status)
    {
        message_port_pub(d_status_port, status);
    }

    double assumed_snr_db() const { return d_snr_db; }
    void assume_snr_db(double snr_db);

private:
    bool is_exhausted() const override { return any_drained(); }
    void follow_tags();
    std::optional<double> value_of(const tag_t& tag, double least, double most) const;

    const pmt::pmt_t d_status_port = pmt::mp("status");
    size_t d_length;
    size_t d_antennas;
    std::atomic<double> d_snr_db = 0;
    std::optional<double> d_flip; //!< of a discrete channel, whose samples are bytes
    double d_most_flips;
};

} // namespace gr::multiuser
