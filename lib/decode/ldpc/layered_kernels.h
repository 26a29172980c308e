// SPDX-License-Identifier: GPL-3.0-or-later

// The interface of the SIMD check-node kernels that all the LDPC decoders share.

#pragma once

#include <gnuradio/multiuser/receiver_model.h>

#include "base/llr.h"

namespace gr::multiuser {

//! A set of slots, as a bit mask: bit s stands for the frame in slot s.
using slot_set = uint32_t;

//! The parity checks in the order of their updates, one SIMD vector of checks at a time.
struct check_schedule {
    //! The offset of a vector of posterior LLRs, and the offset to which a copy of it
    //! must be written as well.
    struct edge {
        uint32_t offset;
        uint32_t mirror;
    };
    //! Consecutive vectors of checks that have the same degree.
    struct run {
        uint32_t degree;
        uint32_t count;
    };
    std::vector<run> runs;
    std::vector<edge> edges;
    size_t slots = 1; //!< lane l works on the frame in slot l mod slots
    bool has_mirrors = false;
    bool may_saturate = true; //!< false if no posterior can overflow 16 bits
};

struct layered_state {
    llr* posteriors;
    llr* messages; //!< check-to-variable messages, one vector per edge
    //! A mask vector that is 0 in the lanes whose old messages must be ignored, because a
    //! new frame has started there.
    const llr* keep;
    llr* scratch; //!< two vectors for each edge of the largest check
};

//! The layered decoder's inner loops for one instruction set.
struct layered_kernels {
    size_t lanes;
    //! Updates every check once.
    void (*iterate)(update_rule, const check_schedule&, const layered_state&);
    //! Returns those of the candidate slots whose hard decisions satisfy every check.
    slot_set (*satisfied)(const check_schedule&,
                          const llr* posteriors,
                          slot_set candidates);
    //! Writes the set of negative lanes of each vector to `negative`. Returns the lanes
    //! that are 0 in any vector.
    slot_set (*signs)(const llr* posteriors, size_t vectors, slot_set* negative);
    //! Replaces the term `held` of each sum by `wanted`, as far as 16 bits allow, and
    //! updates `held` to what the sum now contains. The arrays are aligned, and have
    //! padded_length(count) items.
    void (*replace)(llr* sums, llr* held, const llr* wanted, size_t count);
    //! Computes a -= b with saturation, on arrays that are aligned and padded in the same
    //! way.
    void (*subtract)(llr* a, const llr* b, size_t count);
};

layered_kernels chosen_layered_kernels();

} // namespace gr::multiuser
