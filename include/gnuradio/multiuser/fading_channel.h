// SPDX-License-Identifier: GPL-3.0-or-later

// Blocks that simulate a multi-user channel with Rayleigh fading and additive white
// Gaussian noise, and put out the true gains for receivers with perfect channel
// knowledge.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

/*!
 * \brief An interference, broadcast or multiple-access channel, with its gains as
 * outputs.
 *
 * There is an input for each of the T transmit antennas. The first R outputs are the
 * receivers' samples, and output R + r T + t is the gain from antenna t to receiver
 * r. Each frame's first sample is tagged "snr_db", which the decoders follow.
 *
 * The channel runs until all inputs have ended. From the frame after its last symbol, a
 * transmitter that has ended has gain zero.
 */
class MULTIUSER_API fading_channel : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<fading_channel>;

    /*!
     * \param spec the fading, the SNR, and the mean gains by receiver and transmitter
     * \param frame_length the symbols of a frame, for which an SNR and who is on hold,
     *        and which slow fading cuts into blocks
     * \param seed of the gains and the noise
     */
    static sptr make(const channel_spec& spec, size_t frame_length, uint64_t seed = 1);

    virtual double snr_db() const = 0;
    //! Takes effect at the next frame. Safe while the flowgraph runs.
    virtual void set_snr_db(double snr_db) = 0;
};

//! The fading_channel of a link file, or its discrete_channel.
class MULTIUSER_API channel : public virtual fading_channel
{
public:
    using sptr = std::shared_ptr<channel>;

    //! \param snr_db if given, instead of the link's
    static sptr make(const link_description& link,
                     uint64_t seed = 1,
                     std::optional<double> snr_db = {});

    //! Of a discrete channel, at a receiver counted from 0.
    virtual double flip(size_t receiver) const = 0;

    //! Takes effect at the next frame. Safe while the flowgraph runs.
    virtual void set_flip(size_t receiver, double flip) = 0;
};

} // namespace gr::multiuser
