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
 * Input 0 is what was sent and input 1 what was decoded. Either may run 16 million items
 * ahead, so both can hang on one source. For each frame, the two optional float outputs
 * get the bit and the frame error rate. It stops where the shorter input ends.
 */
class MULTIUSER_API error_rate_meter : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<error_rate_meter>;

    /*!
     * \param frame_length in items
     * \param window how many recent frames the outputs cover; 0 is all
     * \param packed whether an item holds eight bits, or one
     */
    static sptr make(size_t frame_length, size_t window = 0, bool packed = false);

    //! Since the start or the last reset(). Both are safe while the flowgraph runs.
    virtual error_counts counts() const = 0;
    virtual void reset() = 0;
};

} // namespace gr::multiuser
