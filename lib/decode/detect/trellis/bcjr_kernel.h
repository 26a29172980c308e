// SPDX-License-Identifier: GPL-3.0-or-later

// The SIMD kernel of the BCJR (forward-backward) algorithm.
//
// Source: Bahl, Cocke, Jelinek and Raviv, "Optimal decoding of linear codes for
// minimizing symbol error rate", IEEE Trans. Inf. Theory, 1974.

#pragma once

#include "base/llr.h"
#include "decode/detect/trellis/product_trellis.h"

namespace gr::multiuser {

/*!
 * \brief One run of the BCJR algorithm, with the frame cut into a stretch for each lane.
 *
 * Lane l has the sections from l steps on. Every array holds whole vectors: those of the
 * first step, then those of the second.
 */
struct bcjr_task {
    //! Steps between the checkpoints. There is a whole number of such blocks.
    static constexpr size_t block = 16;

    const product_trellis& trellis;
    size_t steps;
    const float* likelihoods; //!< by channel use and symbol; from 1e-12 to 1
    const float* odds;        //!< by input bit, as state_node_kernels::to_odds makes them
    llr* extrinsic;           //!< by input bit
    float* evidence; //!< if not null, gets what the rest of the frame says of each symbol
    float* scratch;

    static size_t scratch_vectors(const product_trellis& graph, size_t steps)
    {
        const size_t weights = graph.label_count() + graph.inputs() + graph.kinds.size();
        return (block + 1) * (weights + graph.states) +
               (2 * (steps / block) + 5) * graph.states;
    }
};

struct bcjr_kernels {
    void (*run)(const bcjr_task&);
    //! A task's likelihoods for a lone trellis, from the LLRs of its output bits.
    void (*likelihoods_of)(const float* nats, size_t count, float* likelihoods);
};

bcjr_kernels chosen_bcjr_kernels();

} // namespace gr::multiuser
