// SPDX-License-Identifier: GPL-3.0-or-later

// Removal of phase scrambling at the receiver, and detection of which users are active.

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

namespace gr::multiuser {

/*!
 * \brief Multiplies the channel gains by the transmitters' scrambling phases, so that
 * detectors need not know of them, and detects which scrambled transmitters are off.
 *
 * The square of a BPSK signal does not depend on its bits. So with random phases, the sum
 * of Re(y^2 conj(h a)^2) over a frame grows with |h a|^4 if the signal with gain h and
 * amplitude a is present, and all other terms average out. QAM and PSK beyond BPSK have
 * no such square, so they count as present whenever they have gains.
 */
class descrambler
{
public:
    explicit descrambler(const receiver_model& model);

    //! Clears the evidence of which transmitters are off.
    void start_frame();

    //! Adds `count` samples, which start at channel use `first` of the frame, to the
    //! evidence.
    void listen(const observation& piece, size_t first, size_t count);

    //! Whether, in the samples so far, a signal's gains are all zero or it is clearly
    //! absent.
    bool is_silent(const signal_model& signal) const;

    //! Returns the piece as a detector takes it: with the scrambling phases in its gains,
    //! zero gains for absent transmitters, and the gains' errors in its noise. The result
    //! is valid until the next call of this or listen().
    observation turned(const observation& piece, size_t first, size_t count);

private:
    struct path {
        std::optional<uint64_t> seed;
        size_t held = 1;
        sample square = 0; //!< the mean of the square of its transmitter's symbol
        std::vector<sample> gains = {};

        bool has_gain = false;
        double found = 0;
        double expected = 0; //!< the mean of `found` if the transmitter is on
        double variance = 0;

        bool is_absent() const;
        bool is_present() const;
        void turn(const sample* plain, size_t first, size_t count);
    };

    std::vector<path> d_paths; //!< like the gains
    size_t d_transmitters;
    float d_estimation_noise;
};

} // namespace gr::multiuser
