// SPDX-License-Identifier: GPL-3.0-or-later

// Cancellation of a strong carrier that is keyed on and off, or that sweeps as a chirp
// does. Its spectrum is too wide to be cut out, but at any moment it is a single tone.

#pragma once

#include <gnuradio/multiuser/air_spec.h>

#include "air/ofdm/sample_history.h"

namespace gr::multiuser {

/*!
 * \brief Follows the carrier's instantaneous frequency, mixes it down to 0 Hz, and takes
 * a running median for its envelope. Unlike a linear filter, the median keeps the edges.
 *
 * It changes only the blocks in which such a carrier has most of the power. A steady tone
 * is left to the narrowband_filter, which takes less of the signal with it. It delays the
 * samples by 300 at most, or more in proportion if the subcarriers fill less of the band.
 */
class carrier_canceller
{
public:
    //! \param first the number of the first sample
    carrier_canceller(const air_spec& spec, int64_t first);

    //! Goes on as far as it can, and returns the end of the samples that it is done with.
    int64_t clean(sample_history& samples);

private:
    bool has_unsteady_carrier(const sample* block);
    void cancel(sample* block) const;

    // All lengths are in proportion to the time over which a burst's samples correlate.
    Index d_lag;
    Index d_reach;   //!< of the running sums and medians, on either side
    Index d_context; //!< the samples that a block needs on either side
    Index d_block_length;
    int64_t d_next;        //!< where the next block starts
    sample_array d_before; //!< its context, as that was received

    // Moving averages over the blocks.
    double d_blocks = 0;
    sample d_dc_offset = 0;
    std::complex<double> d_mean_correlation = 0;
    double d_mean_square = 0; //!< of the correlation
    bool d_is_steady = true;
};

} // namespace gr::multiuser
