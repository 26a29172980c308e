// SPDX-License-Identifier: GPL-3.0-or-later

// The block that simulates a discrete memoryless channel with several users.

#pragma once

#include <gnuradio/multiuser/fading_channel.h>

namespace gr::multiuser {

/*!
 * \brief A memoryless channel that is given by transition tables; see discrete_spec.
 *
 * Each transmitter has an input of unpacked bits, and each receiver an output of symbol
 * numbers. Each frame's first symbol is tagged "flip", which the decoders follow. The
 * channel runs until all inputs have ended, and those that end early send 0.
 */
class MULTIUSER_API discrete_channel : public virtual channel
{
public:
    using sptr = std::shared_ptr<discrete_channel>;

    //! \param frame_length the symbols for which the flip probabilities hold
    static sptr make(const discrete_spec& spec, size_t frame_length, uint64_t seed = 1);
};

} // namespace gr::multiuser
