// SPDX-License-Identifier: GPL-3.0-or-later

// Iterative multi-user detection and LDPC decoding, independent of any flowgraph. A
// detector and one LDPC decoder per message exchange extrinsic LLRs.
//
// Source: Shakiba-Herfeh, Tanc and Duman, "LDPC code design for fading interference
// channels", IEEE Trans. Veh. Technol., 2019, section II.

#pragma once

#include <gnuradio/multiuser/link_description.h>
#include <gnuradio/multiuser/observation.h>

#include <memory>
#include <optional>

namespace gr::multiuser {

struct decoded_message {
    std::vector<uint8_t> bits; //!< the information; a best guess unless `satisfied`
    bool satisfied = false;    //!< whether all parity checks hold
    bool silent = false;       //!< whether its gains were all zero, or it is absent
};

struct decoded_frame {
    std::vector<decoded_message> messages; //!< the wanted ones
    bool decoded = true;                   //!< whether they are all satisfied
    int iterations = 0;
    //! The model's signals that it set out to decode, and whether it had to add the rest.
    std::vector<size_t> chosen = {};
    bool widened = false;
    std::optional<size_t>
        stalled_at = {}; //!< the position where a window's wave first did
    //! If asked for and the frame failed: for each signal with a code, what its checks
    //! say of each sent bit, in nats. Empty for one that was not decoded.
    std::vector<std::vector<float>> beliefs = {};
};

/*!
 * \brief The joint decoder: a detector iterating with an LDPC decoder for each message.
 *
 * In an iteration each message in turn gets fresh LLRs from the detector, makes one
 * layered pass, and hands its beliefs back. A message that satisfies its parity checks is
 * held as certain. The frame is finished when the wanted messages all do.
 *
 * A flexible receiver starts with the cheapest set of messages that the gains allow. If
 * half of the iterations pass in vain, it goes on with all.
 *
 * Coupled codes go through a windowed_decoder instead.
 *
 * Codes without circulants that fill a vector are decoded slots() frames at a time, and a
 * slot is refilled as soon as its frame is finished. So results may lag behind push(),
 * until flush(). They come out in order, and do not depend on the frames around them.
 */
class MULTIUSER_API multiuser_decoder
{
public:
    //! \param threads above 1, frames are decoded in so many threads of its own
    explicit multiuser_decoder(const receiver_model& model, size_t threads = 1);
    multiuser_decoder(const link_description& link, size_t receiver, size_t threads = 1);
    multiuser_decoder(multiuser_decoder&&) noexcept;
    multiuser_decoder& operator=(multiuser_decoder&&) noexcept;
    ~multiuser_decoder();

    //! Channel uses in a frame.
    size_t length() const;
    size_t slots() const;

    //! Takes a frame, whose arrays are not needed afterwards, and works until a slot is
    //! free.
    void push(const observation& frame);

    //! Finishes all frames that were pushed.
    void flush();

    //! The next frame, if it is finished.
    std::optional<decoded_frame> pop();

    class engine;

private:
    std::unique_ptr<engine> d_engine;
};

} // namespace gr::multiuser
