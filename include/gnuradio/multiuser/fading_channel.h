// SPDX-License-Identifier: GPL-3.0-or-later

// Blocks that simulate a multi-user channel with fading and additive white Gaussian
// noise, and put out the gains as the receivers know them.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

/*!
 * \brief An interference, broadcast or multiple-access channel, with its gains as
 * outputs.
 *
 * There is an input for each of the T transmit antennas. The first R outputs are the
 * samples of the receive antennas, receiver by receiver, and output R + r T + t is the
 * gain from transmit antenna t to receive antenna r. The first sample of each frame
 * carries an "snr_db" tag, from which the decoders take the noise level.
 *
 * The channel runs until all inputs have ended. A transmitter whose input has ended has
 * gain zero from the frame after its last symbol.
 */
class MULTIUSER_API fading_channel : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<fading_channel>;

    /*!
     * \param spec the kind of fading, the SNR, and the mean gain of each path
     * \param frame_length channel uses per frame. The SNR and the set of active
     *        transmitters change only between frames, and block fading cuts each frame
     *        into blocks.
     * \param seed seeds the gains and the noise
     */
    static sptr make(const channel_spec& spec, size_t frame_length, uint64_t seed = 1);

    //! The SNR 1 / N0, in dB.
    virtual double snr_db() const = 0;
    //! Sets the SNR from the next frame on. It may be called while the flowgraph runs.
    virtual void set_snr_db(double snr_db) = 0;
};

//! The channel that a link file describes: a fading_channel or a discrete_channel.
class MULTIUSER_API channel : public virtual fading_channel
{
public:
    using sptr = std::shared_ptr<channel>;

    /*!
     * \param link gives the channel and the frame length
     * \param seed seeds the gains and the noise
     * \param snr_db if given, it replaces the link's SNR
     */
    static sptr make(const link_description& link,
                     uint64_t seed = 1,
                     std::optional<double> snr_db = {});

    //! The flip probability of a discrete channel at one receiver, counted from 0.
    virtual double flip(size_t receiver) const = 0;

    //! Sets that probability (0 to 0.5) from the next frame on. It may be called while
    //! the flowgraph runs.
    virtual void set_flip(size_t receiver, double flip) = 0;
};

} // namespace gr::multiuser
