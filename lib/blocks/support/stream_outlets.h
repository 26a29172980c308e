// SPDX-License-Identifier: GPL-3.0-or-later

// The output side that the receiver and air_receiver blocks share.

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

#include "blocks/support/item_queue.h"
#include "framing/stream_reassembler.h"

#include <pmt/pmt.h>

#include <mutex>

namespace gr::multiuser {

//! Checks a receiver's frames, and turns them into bytes, packets and statuses.
class stream_outlets
{
public:
    struct outcome {
        std::vector<uint8_t> bytes;
        pmt::pmt_t status;
        pmt::pmt_t packet;    //!< null unless one is complete
        bool has_only_damage; //!< true once, when the first few frames have all failed
        size_t transmitter = 0;
        size_t stream = 0; //!< among the wanted ones
    };

    stream_outlets(const link_description& link, size_t receiver);

    size_t size() const { return d_streams.size(); }

    //! For each stream, or only those that are not silent. `status` is what all of theirs
    //! share.
    std::vector<outcome> deliver(const decoded_frame& frame,
                                 const pmt::pmt_t& status,
                                 bool includes_silent = true);

    //! Stops waiting for repair frames, and returns each stream's bytes that were held
    //! back.
    std::vector<std::vector<uint8_t>> flush();

    //! Whether all streams have ended, with their repair frames.
    bool have_ended() const;

    //! After all streams have ended, waits for another transmission.
    void expect_another();

    //! Safe from any thread.
    std::vector<stream_statistics> statistics() const;

    static size_t count(const link_description& link, size_t receiver);

private:
    struct wanted_stream {
        frame_format format;
        stream_reassembler reassembler;
        size_t first_message; //!< numbered among the wanted ones
        size_t transmitter;
    };

    outcome
    deliver(wanted_stream& stream, const decoded_frame& frame, pmt::pmt_t status) const;

    link_description d_link;
    size_t d_receiver;
    std::vector<wanted_stream> d_streams;
    mutable std::mutex d_mutex;
};

} // namespace gr::multiuser
