// SPDX-License-Identifier: GPL-3.0-or-later

// Implements decoding_block. When no further frame is waiting, it flushes the decoder, so
// that no frame waits for a batch to fill.

#include "blocks/support/decoding_block.h"

#include "blocks/support/ports.h"

namespace gr::multiuser {

decoding_block::decoding_block(multiuser_decoder decoder,
                               const receiver_model& model,
                               double snr_db)
    : observing_block(decoder.length(), model, snr_db),
      d_decoder(std::move(decoder))
{
}

void decoding_block::restart()
{
    d_decoder.flush();
    while (d_decoder.pop())
        d_in_flight.pop_front();
}

bool decoding_block::step()
{
    const auto push = [&](const observation& frame, const pmt::pmt_t& status) {
        d_in_flight.push_back(status);
        d_decoder.push(frame);
    };
    bool has_pushed = false;
    while (observe(push))
        has_pushed = true;
    if (!has_pushed) {
        if (d_in_flight.empty())
            return false;
        d_decoder.flush(); // rather than wait for a batch that may never fill
    }
    for (; const auto frame = d_decoder.pop(); d_in_flight.pop_front())
        deliver(*frame, with_outcome(d_in_flight.front(), d_frames++, *frame));
    return true;
}

} // namespace gr::multiuser
