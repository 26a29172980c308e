// SPDX-License-Identifier: GPL-3.0-or-later

// A noise blanker: it sets the samples of short, strong impulses to zero, before they can
// spread over a whole OFDM symbol or hide a preamble.

#pragma once

#include <gnuradio/multiuser/air_spec.h>

#include "air/ofdm/sample_history.h"

namespace gr::multiuser {

/*!
 * \brief Compares the power of short blocks with the recent level.
 *
 * After a jump it waits for a few more blocks. If the power stays up, a burst has begun
 * or the gain has changed, and nothing is blanked. NaNs and infinities become zero too.
 */
class impulse_blanker
{
public:
    //! \param first the number of the first sample
    impulse_blanker(const air_spec& spec, int64_t first);

    //! Goes on up to sample `end` at most, and returns the end of those that are final.
    int64_t clean(sample_history& samples, int64_t end);

private:
    double power_of(sample* block) const;
    std::optional<Index> loud_blocks(sample* first, Index available) const;

    Index d_block_length;
    int64_t d_next;     //!< where the next block starts
    double d_level = 0; //!< the mean power of the recent blocks
};

} // namespace gr::multiuser
