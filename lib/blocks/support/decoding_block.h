// SPDX-License-Identifier: GPL-3.0-or-later

// The base class of blocks that decode whole frames with a multiuser_decoder.

#pragma once

#include "blocks/support/observing_block.h"

namespace gr::multiuser {

//! Feeds a multiuser_decoder with whole frames.
class decoding_block : public observing_block
{
protected:
    decoding_block(multiuser_decoder decoder, const receiver_model& model, double snr_db);

    //! `status` is a dictionary of frame, decoded, iterations, snr_db and widened; after
    //! a stalled wave also stalled_at, and on a discrete channel flip.
    virtual void deliver(const decoded_frame& frame, const pmt::pmt_t& status) = 0;

private:
    bool step() override;
    void restart() override;

    multiuser_decoder d_decoder;
    std::deque<pmt::pmt_t> d_in_flight; //!< the statuses so far
    uint64_t d_frames = 0;
};

} // namespace gr::multiuser
