// SPDX-License-Identifier: GPL-3.0-or-later

// The interface of the SIMD check-node kernels that all the LDPC decoders share. `T` is
// the type in which a decoder holds its LLRs: `llr`, or `coarse_llr` for the fast rule.

#pragma once

#include <gnuradio/multiuser/receiver_model.h>

#include "base/llr.h"

#include <limits>

namespace gr::multiuser {

//! An LLR in steps of 32 of `llr`'s, which is 0.16 nats.
using coarse_llr = int8_t;

//! A set of slots, as a bit mask: bit s stands for the frame in slot s.
using slot_set = uint64_t;

constexpr slot_set only(size_t slot) { return slot_set{ 1 } << slot; }

//! Vectors of checks that work in place, on aligned vectors of posterior LLRs.
struct check_schedule {
    //! Consecutive vectors of checks that have the same degree and share no bit.
    struct run {
        uint32_t degree;
        uint32_t count;
    };
    std::vector<run> runs;
    index_list
        edges; //!< the index of a vector of posteriors, for each edge of each check
};

//! A circulant's block of posteriors. Check k reads from[(offset + k) mod width], and
//! writes to[k]. Behind the `width` LLRs of a block lies a copy of its first vector.
template <typename T>
struct circulant_edge {
    const T* from;
    T* to;
    size_t offset;
};

//! A row of circulants. Each has a whole number of vectors of messages.
template <typename T>
struct circulant_layer {
    const circulant_edge<T>* edges;
    size_t degree;
    size_t width;
};

//! So many vectors of checks are updated side by side, to hide the latency of each.
inline constexpr size_t checks_abreast = 3;

//! What the updates of a decoder's checks have in common.
template <typename T>
struct update_context {
    update_context(update_rule chosen, size_t largest_degree, size_t lanes)
        : rule(chosen),
          keep(lanes),
          scratch(2 * checks_abreast * largest_degree * lanes)
    {
        keep.fill(-1);
    }

    update_rule rule;
    bool may_saturate = true; //!< false if no posterior can overflow
    //! A mask vector that is 0 in the lanes whose old messages must be ignored, because a
    //! new frame has started there.
    aligned_array<T> keep;
    aligned_array<T> scratch;
};

//! The layered decoders' inner loops for one instruction set. Sets of lanes are
//! slot_sets.
template <typename T>
struct layered_kernels {
    size_t lanes;

    //! Updates each check once. There is a vector of messages for each edge.
    void (*update_in_place)(const check_schedule&,
                            T* posteriors,
                            T* messages,
                            update_context<T>&);
    void (*update_layer)(circulant_layer<T>, T* messages, update_context<T>&);
    //! For a block with several circulants in one layer: adds to `own.to` what the update
    //! of `earlier` changed. `messages` are those of `own`.
    void (*merge)(circulant_edge<T> earlier,
                  circulant_edge<T> own,
                  size_t width,
                  T* messages);

    //! The lanes in which a check fails or has a posterior of 0.
    slot_set (*failing_lanes)(circulant_layer<T>);
    //! Writes the set of negative lanes of each vector to `negative`. Returns the lanes
    //! that are 0 in any vector.
    slot_set (*signs)(const T* posteriors, size_t vectors, slot_set* negative);

    // The arrays of the rest are aligned, and have padded_length(count) items.

    void (*from_channel)(const llr* channel, size_t count, T* terms);
    void (*to_llrs)(const T* sums, size_t count, llr* llrs);
    //! Replaces the term `held` of each sum by `wanted`, as far as T allows, and updates
    //! `held` to what the sum now contains.
    void (*replace)(T* sums, T* held, const llr* wanted, size_t count);
    //! rest = sums - held, with saturation.
    void (*subtract)(const T* sums, const T* held, size_t count, llr* rest);
};

template <typename T>
layered_kernels<T> chosen_layered_kernels();
template <>
layered_kernels<llr> chosen_layered_kernels();
template <>
layered_kernels<coarse_llr> chosen_layered_kernels();

} // namespace gr::multiuser
