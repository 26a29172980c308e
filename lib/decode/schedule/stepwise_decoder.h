// SPDX-License-Identifier: GPL-3.0-or-later

// The joint decoder's schedule for a frame whose samples improve while it is decoded, as
// they do when other signals are being cancelled from them.

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

#include "decode/detect/detector.h"
#include "decode/ldpc/ldpc_decoder.h"

namespace gr::multiuser {

/*!
 * \brief Decodes one frame in steps. Each step takes a new observation of the same
 * codewords, and the LDPC decoders go on from where they were.
 *
 * Messages are numbered among the decoded ones. The gains must include any scrambling.
 */
class stepwise_decoder
{
public:
    explicit stepwise_decoder(const receiver_model& model);

    void start_frame();

    //! Takes a message as decoded, with these information bits.
    void assume(size_t message, const std::vector<uint8_t>& bits);

    //! Iterates until all messages satisfy their parity checks, or `iterations` times.
    //! Returns how often it did.
    int step(const observation& frame, int iterations);

    bool is_finished() const;
    decoded_message result(size_t message) const;

    //! For each transmitted code bit, the LDPC decoder's extrinsic LLR plus the
    //! detector's with a weight, in nats. The weight 1 gives the a posteriori LLRs.
    std::vector<float> beliefs(size_t message, float detector_weight) const;

private:
    struct message_state {
        ldpc_code::sptr code;
        std::unique_ptr<ldpc_decoder> decoder;
        aligned_array<llr> detected;
        aligned_array<llr> extrinsic; //!< the codeword, once it is satisfied
        bool has_started = false;
        decoded_message result = {};
    };

    void iterate(size_t message, bool detects, bool reports);

    std::unique_ptr<detector> d_detector;
    std::vector<message_state> d_messages;
};

} // namespace gr::multiuser
