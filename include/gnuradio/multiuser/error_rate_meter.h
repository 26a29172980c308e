// SPDX-License-Identifier: GPL-3.0-or-later

// The block that measures bit and frame error rates in a flowgraph.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/api.h>

namespace gr::multiuser {

struct error_counts {
    uint64_t bits = 0;
    uint64_t bit_errors = 0;
    uint64_t frames = 0;
    uint64_t frame_errors = 0;
};

/*!
 * \brief Counts the bits and frames in which two byte streams differ.
 *
 * Input 0 is what was sent, and input 1 is what was decoded. Either input may run up to
 * 16 million items ahead of the other, so both can be fed from one source. The two
 * optional float outputs get the bit error rate and the frame error rate, once per frame.
 * The block stops where the shorter input ends.
 */
class MULTIUSER_API error_rate_meter : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<error_rate_meter>;

    /*!
     * \param frame_length items per frame
     * \param window how many of the latest frames the output rates cover; 0 means all
     * \param packed true if an item holds eight bits, and false if it holds one
     */
    static sptr make(size_t frame_length, size_t window = 0, bool packed = false);

    //! The totals since the start or the last reset(). Both functions may be called while
    //! the flowgraph runs.
    virtual error_counts counts() const = 0;
    virtual void reset() = 0;
};

} // namespace gr::multiuser
