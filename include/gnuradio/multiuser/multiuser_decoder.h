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

//! The result for one message in one frame.
struct decoded_message {
    std::vector<uint8_t> bits; //!< the information bits; a best guess unless `satisfied`
    bool satisfied = false;    //!< whether all parity checks hold
    bool silent = false; //!< whether its gains were all zero, or its transmitter is off
    //! The checks that fail or have an undecided bit. It is 0 for a silent message.
    size_t unsatisfied_checks = 0;
    //! The posterior LLR in nats of each transmitted bit, if the model has soft outputs.
    std::vector<float> llrs = {};
};

//! An LDPC decoder's LLRs in nats, one per transmitted bit. They are empty if it never
//! started, and certain if its checks hold.
struct bit_beliefs {
    std::vector<float> extrinsic;
    std::vector<float> posterior;
};

struct decoded_frame {
    std::vector<decoded_message> messages; //!< one per wanted message
    //! Whether all wanted messages have parity checks, and satisfy them.
    bool decoded = true;
    int iterations = 0;
    //! The indices of the model's signals that the decoder started with, and whether a
    //! flexible receiver then had to add the others.
    std::vector<size_t> chosen = {};
    bool widened = false;
    //! For coupled codes, the first position at which the decoding wave stalled.
    std::optional<size_t> stalled_at = {};
    //! For each signal with a code, if the observation set `wants_beliefs`.
    std::vector<bit_beliefs> beliefs = {};
};

/*!
 * \brief The joint decoder: a detector that iterates with one LDPC decoder per message.
 *
 * In an iteration, each message in turn gets fresh LLRs from the detector, makes one
 * layered pass, and returns its extrinsic LLRs. A message that satisfies its parity
 * checks is treated as known from then on. The frame is finished when all wanted messages
 * satisfy theirs.
 *
 * A flexible receiver starts with the cheapest set of messages that the frame's gains
 * make decodable. If the frame is not finished after half of the iterations, it goes on
 * with all messages.
 *
 * With a successive schedule, the messages are decoded one after another, each with all
 * of the iterations. Its hard decisions then count as known, whether they are right or
 * not.
 *
 * Spatially coupled codes are passed to a windowed_decoder instead.
 *
 * If a code's circulants do not fill a SIMD vector, slots() frames are decoded at once,
 * and a slot is refilled as soon as its frame is finished. So results may lag behind
 * push() until flush() is called. They come out in order, and do not depend on the frames
 * around them.
 */
class MULTIUSER_API multiuser_decoder
{
public:
    /*!
     * \param model the messages that arrive, and which are decoded and wanted
     * \param threads if above 1, the decoder starts this many threads, which decode
     *        frames in parallel
     */
    explicit multiuser_decoder(const receiver_model& model, size_t threads = 1);
    //! Makes the decoder of one of the link's receivers, counted from 0.
    multiuser_decoder(const link_description& link, size_t receiver, size_t threads = 1);
    multiuser_decoder(multiuser_decoder&&) noexcept;
    multiuser_decoder& operator=(multiuser_decoder&&) noexcept;
    ~multiuser_decoder();

    //! The number of channel uses per frame.
    size_t length() const;
    //! The number of frames that can be in progress at once.
    size_t slots() const;

    //! Whether it heeds an observation's `resumes`. That takes a joint schedule without a
    //! window, one slot and one thread. Other decoders start the frame anew.
    bool can_resume() const;

    //! Takes a frame, and decodes until a slot is free again. The frame's arrays are not
    //! needed after the call.
    void push(const observation& frame);

    //! Finishes all frames that were pushed.
    void flush();

    //! The next frame's result, or nothing if that frame is not finished yet.
    std::optional<decoded_frame> pop();

    class engine;

private:
    friend class code_decoder;
    friend class resumable_decoder;

    std::unique_ptr<engine> d_engine;
};

} // namespace gr::multiuser
