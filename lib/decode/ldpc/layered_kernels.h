// SPDX-License-Identifier: GPL-3.0-or-later

// The interface of the SIMD check-node kernels that all the LDPC decoders share.

#pragma once

#include <gnuradio/multiuser/receiver_model.h>

#include "base/llr.h"

namespace gr::multiuser {

//! Bit s stands for the frame in slot s.
using slot_set = uint32_t;

//! Parity checks in the order of their updates, a vector of them at a time.
struct check_schedule {
    //! Where a vector of posteriors is, and where a copy of it must go as well.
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
    bool may_saturate = true; //!< false if no posterior can leave 16 bits
};

struct layered_state {
    llr* posteriors;
    llr* messages;   //!< from checks, a vector for each edge
    const llr* keep; //!< a vector that is 0 in lanes whose old messages are void
    llr* scratch;    //!< two vectors for each edge of the largest check
};

//! The layered decoder's inner loops for one instruction set.
struct layered_kernels {
    size_t lanes;
    //! Updates every check once.
    void (*iterate)(update_rule, const check_schedule&, const layered_state&);
    //! Those of the candidate slots whose hard decisions satisfy every check.
    slot_set (*satisfied)(const check_schedule&,
                          const llr* posteriors,
                          slot_set candidates);
    //! For each vector, its negative lanes. Returns the lanes that are 0 in any.
    slot_set (*signs)(const llr* posteriors, size_t vectors, slot_set* negative);
    //! Moves a term of each sum from `held` to `wanted`, as far as the sum has room. The
    //! arrays are aligned and of padded_length(count).
    void (*replace)(llr* sums, llr* held, const llr* wanted, size_t count);
    //! a -= b, saturating, on such arrays.
    void (*subtract)(llr* a, const llr* b, size_t count);
};

layered_kernels chosen_layered_kernels();

} // namespace gr::multiuser
