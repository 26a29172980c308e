// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

#include "blocks/frame_block.h"

#include <atomic>

namespace gr::multiuser {

//! Feeds a multiuser_decoder from the samples on input 0 and the gains on the others.
class decoding_block : public frame_block
{
protected:
    decoding_block(multiuser_decoder decoder, const receiver_model& model, double snr_db);

    //! `status` is a dictionary of frame, decoded, iterations, snr_db and widened,
    //! and on a discrete channel flip.
    virtual void deliver(const decoded_frame& frame, const pmt::pmt_t& status) = 0;

    void publish_status(const pmt::pmt_t& status)
    {
        message_port_pub(d_status_port, status);
    }

    double assumed_snr_db() const { return d_snr_db; }
    void assume_snr_db(double snr_db);

private:
    bool step() override;
    bool is_exhausted() const override { return any_drained(); }
    void restart() override;
    bool push_frame();
    void follow_tags();
    std::optional<double> value_of(const tag_t& tag, double least, double most) const;

    const pmt::pmt_t d_status_port = pmt::mp("status");
    multiuser_decoder d_decoder;
    std::atomic<double> d_snr_db = 0;
    std::optional<double> d_flip; //!< of a discrete channel, whose samples are bytes
    std::deque<pmt::pmt_t> d_in_flight; //!< the statuses so far
    uint64_t d_frames = 0;
};

} // namespace gr::multiuser
