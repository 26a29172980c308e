// SPDX-License-Identifier: GPL-3.0-or-later

// The block that simulates a discrete memoryless channel with several users.

#pragma once

#include <gnuradio/multiuser/fading_channel.h>

namespace gr::multiuser {

/*!
 * \brief A memoryless channel that is given by transition tables; see discrete_spec.
 *
 * Each transmitter has an input of unpacked bits, and each receiver has an output of
 * symbol numbers. The first symbol of each frame carries a "flip" tag with the flip
 * probability, which the decoders read. The channel runs until all inputs have ended. An
 * input that ends early sends 0 from then on.
 */
class MULTIUSER_API discrete_channel : public virtual channel
{
public:
    using sptr = std::shared_ptr<discrete_channel>;

    /*!
     * \param spec the transition tables and flip probabilities
     * \param frame_length channel uses per frame; the flip probabilities can change only
     *        between frames
     * \param seed seeds the random output symbols
     */
    static sptr make(const discrete_spec& spec, size_t frame_length, uint64_t seed = 1);
};

} // namespace gr::multiuser
