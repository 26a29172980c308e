// SPDX-License-Identifier: GPL-3.0-or-later

// The interface and memory layout of the SIMD kernels behind state_node and
// matched_filter.

#pragma once

#include <gnuradio/multiuser/observation.h>

#include "base/llr.h"

namespace gr::multiuser {

//! The exact detector's work doubles with each bit of a channel use.
inline constexpr size_t max_exact_bits = 16;

struct superposition_layout {
    std::vector<signal_model> signals; //!< the decoded ones first
    size_t decoded;                    //!< their bits per channel use
    size_t length;
    //! For each combination of the undecoded bits, how much less likely it is than the
    //! likeliest, in nats.
    std::vector<float> prior_costs = {};
};

//! A state node whose `leading` signals are weighed elsewhere, as one symbol.
struct partial_sum {
    const superposition_layout& layout;
    size_t leading;
    const float* likelihoods;
    const float* odds;
    float* scratch;
    bool runs_backwards = false; //!< through the frame; only weigh_symbol does
};

/*!
 * \brief The state node's inner loops for one instruction set.
 *
 * `likelihoods` holds, for each vector of channel uses, 2^decoded vectors. The bits of
 * their number are the levels of each decoded signal in turn. `odds` holds
 * padded_length() items for each such bit: e^-|L| with the sign of its prior L.
 */
struct state_node_kernels {
    size_t lanes;
    //! `scratch` holds three vectors for each of the 2^bits combinations.
    void (*tabulate)(const superposition_layout&,
                     const std::vector<observation>&,
                     float* scratch,
                     float* likelihoods);
    void (*to_odds)(const llr* prior, size_t length, float* odds);
    void (*weigh)(const superposition_layout&,
                  const float* likelihoods,
                  const float* odds,
                  size_t bit,
                  llr* extrinsic);
    //! Does the same for all levels of a symbol, which has `bits` from `first` on.
    void (*weigh_symbol)(const partial_sum&, size_t first, size_t bits, llr* extrinsic);
    //! All of that at once, for a lone signal.
    void (*match)(const signal_model&, const observation&, size_t length, llr* llrs);
    //! Rounds LLRs that are in nats. NaN becomes 0.
    void (*quantise)(const float* nats, size_t length, llr* llrs);
    //! Sums out the other signals, which leaves a vector for each symbol.
    void (*fold)(const partial_sum&, float* folded);
    //! Weighs with such vectors in place of the leading signals' odds.
    void (*weigh_given)(const partial_sum&,
                        const float* evidence,
                        size_t message,
                        llr* extrinsic);
};

state_node_kernels chosen_state_node_kernels();

} // namespace gr::multiuser
