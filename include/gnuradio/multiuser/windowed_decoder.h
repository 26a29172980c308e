// SPDX-License-Identifier: GPL-3.0-or-later

// Sliding-window joint detection and decoding of spatially coupled LDPC codes.
//
// Source: Cammerer, Wang, Ma and ten Brink, "Spatially coupled LDPC codes and the
// multiple access channel", arXiv:1901.05877, section IV.

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

namespace gr::multiuser {

//! A position of a coupled code, as the window leaves it.
struct decoded_position {
    size_t position = 0;
    //! The wanted ones, with this position's information. The wave has stalled for
    //! those that are neither `satisfied` nor `silent`.
    std::vector<decoded_message> messages;
    bool stalled = false; //!< for any of them
    int iterations = 0;   //!< since the last shift
    std::vector<std::vector<float>>
        beliefs = {}; //!< if the pieces asked; see decoded_frame
};

/*!
 * \brief The joint decoder's schedule for coupled codes: a window slides along the chain.
 *
 * An iteration goes through the window position by position, and at each through the
 * messages in turn. It holds a window and not the frame, unless an interleaver spans the
 * frame. The model's `iterations` are the most for a shift.
 *
 * The window does not wait for a message whose wave has stalled, and each frame starts
 * afresh.
 */
class MULTIUSER_API windowed_decoder
{
public:
    //! Whether all that the model decodes are coupled codes of as many positions, with
    //! no trellis and no choice.
    static bool suits(const receiver_model& model);

    explicit windowed_decoder(const receiver_model& model);
    windowed_decoder(windowed_decoder&&) noexcept;
    windowed_decoder& operator=(windowed_decoder&&) noexcept;
    ~windowed_decoder();

    size_t positions() const;
    size_t window() const;
    //! The channel uses that push() takes: a position, or an interleaver's whole frame.
    size_t piece_length() const;
    //! How many pieces of the frame have been pushed.
    size_t pieces_pushed() const;

    //! Takes the next piece, whose arrays are not needed afterwards. pop() must have
    //! returned nothing since the last one.
    void push(const observation& piece);

    //! Decodes until the window shifts. Nothing, if it needs the next piece first.
    std::optional<decoded_position> pop();

    //! At the last shift, the chance that a bit is wrong in each position of the frame,
    //! for the decoder that is furthest behind there. Only if watch_wave() was called.
    const std::vector<float>& wave() const;
    void watch_wave();

    //! Gives up the frame.
    void restart();

private:
    class engine;
    std::unique_ptr<engine> d_engine;
};

} // namespace gr::multiuser
