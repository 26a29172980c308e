// SPDX-License-Identifier: GPL-3.0-or-later

// The transmitter block for one user of interleave-division multiple access (IDMA).
//
// Source: Ping, Liu, Wu and Leung, "Interleave-division multiple-access", IEEE Trans.
// Wireless Commun., 2006.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/spreader.h>

namespace gr::multiuser {

/*!
 * \brief An IDMA user: repeats and interleaves unpacked code bits, and sends them as
 * BPSK.
 *
 * It buffers one span of the spreader, which is the stretch that the interleaver
 * permutes. A last, partial span is filled with zeros.
 */
class MULTIUSER_API idma_spreader : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<idma_spreader>;

    /*!
     * \param spreading the repetition factor, the interleaver and the frame length
     * \param power the energy per symbol
     * \param scrambling the seed of the pseudo-random phases; without one, the symbols
     *        are real
     */
    static sptr make(const spreader::sptr& spreading,
                     double power = 1,
                     std::optional<uint64_t> scrambling = {});
};

} // namespace gr::multiuser
