// SPDX-License-Identifier: GPL-3.0-or-later

// Removal of phase scrambling at the receiver, and detection of which users are active.

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

namespace gr::multiuser {

/*!
 * \brief Turns the gains by the scrambled transmitters' phases, so that detectors need
 * not know of them, and finds which of those transmitters are off.
 *
 * A binary signal's square is free of its bits. With random phases, the sum of
 * Re(y^2 conj(h a)^2) over a frame thus grows with |h a|^4 for a signal that is there,
 * and all else averages out.
 */
class descrambler
{
public:
    explicit descrambler(const receiver_model& model);

    //! Forgets who was off.
    void start_frame();

    //! Adds `count` samples, from place `first` of the frame, to the evidence.
    void listen(const observation& piece, size_t first, size_t count);

    //! Whether, in all that was heard, a signal's gains are zero or it is clearly absent.
    bool is_silent(const signal_model& signal) const;

    //! With zero gains for the absent. It is valid until the next call of this or
    //! listen().
    observation turned(const observation& piece, size_t first, size_t count);

private:
    struct path {
        std::optional<uint64_t> seed;
        size_t held = 1;
        sample square = 0; //!< of its transmitter's symbol, in the mean
        std::vector<sample> gains = {};

        bool has_gain = false;
        double found = 0;
        double expected = 0; //!< if it is on
        double variance = 0;

        bool is_absent() const;
        void turn(const sample* plain, size_t first, size_t count);
    };

    std::vector<path> d_paths;
};

} // namespace gr::multiuser
