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
 * It holds one of the spreader's spans. A last, partial one is filled with zeros.
 */
class MULTIUSER_API idma_spreader : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<idma_spreader>;

    //! \param scrambling the seed of its phases; without one, the symbols are real
    static sptr make(const spreader::sptr& spreading,
                     double power = 1,
                     std::optional<uint64_t> scrambling = {});
};

} // namespace gr::multiuser
