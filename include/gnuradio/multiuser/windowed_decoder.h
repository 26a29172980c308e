// SPDX-License-Identifier: GPL-3.0-or-later

// Sliding-window joint detection and decoding of spatially coupled LDPC codes.
//
// Source: Cammerer, Wang, Ma and ten Brink, "Spatially coupled LDPC codes and the
// multiple access channel", arXiv:1901.05877, section IV.

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

namespace gr::multiuser {

//! The result for one position of the coupled codes, when the window leaves it.
struct decoded_position {
    size_t position = 0;
    //! The wanted messages, each with this position's information bits. The decoding wave
    //! has stalled for a message that is neither `satisfied` nor `silent`.
    std::vector<decoded_message> messages;
    bool stalled = false; //!< whether the wave has stalled for any wanted message
    int iterations = 0;   //!< the iterations since the last shift of the window
    //! If the observations set `wants_beliefs`; see decoded_frame.
    std::vector<bit_beliefs> beliefs = {};
};

/*!
 * \brief The joint decoder's schedule for spatially coupled codes: a window slides along
 * the chain of positions.
 *
 * In an iteration, each message in turn gets LLRs from the detector, makes a few layered
 * passes over the whole window, and returns its extrinsic LLRs. Only the window is kept
 * in memory, unless an interleaver spans the whole frame. The model's `iterations` is the
 * limit per shift of the window.
 *
 * The window does not wait for a message whose decoding wave has stalled. Each frame
 * starts afresh.
 */
class MULTIUSER_API windowed_decoder
{
public:
    //! Whether this decoder can be used. All decoded messages must have coupled codes
    //! with the same number of positions and no inner trellis, and the receiver must be
    //! neither flexible nor successive.
    static bool suits(const receiver_model& model);

    explicit windowed_decoder(const receiver_model& model);
    windowed_decoder(windowed_decoder&&) noexcept;
    windowed_decoder& operator=(windowed_decoder&&) noexcept;
    ~windowed_decoder();

    size_t positions() const;
    //! The length of the window, in positions.
    size_t window() const;
    //! The number of channel uses that push() takes. Such a piece is one position, or the
    //! whole frame if an interleaver spans it.
    size_t piece_length() const;
    //! How many pieces of the frame have been pushed.
    size_t pieces_pushed() const;

    //! Takes the next piece of the frame, whose arrays are not needed after the call.
    //! Between two calls, pop() must be called until it returns nothing.
    void push(const observation& piece);

    //! Decodes until the window shifts, and returns the position that it leaves. It
    //! returns nothing if it needs the next piece first.
    std::optional<decoded_position> pop();

    //! The decoding wave at the last shift: for each position of the frame, the estimated
    //! bit error probability of the message that is worst there. It is empty unless
    //! watch_wave() was called.
    const std::vector<float>& wave() const;
    void watch_wave();

    //! Abandons the current frame, so that the next piece starts a new one.
    void restart();

private:
    class engine;
    std::unique_ptr<engine> d_engine;
};

} // namespace gr::multiuser
