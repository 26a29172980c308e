// SPDX-License-Identifier: GPL-3.0-or-later

// The interface of the SIMD check-node kernels that all the LDPC decoders share. `T` is
// the type in which a decoder holds its LLRs: `llr`, or `coarse_llr` for the fast rule.

#pragma once

#include <gnuradio/multiuser/receiver_model.h>

#include "base/llr.h"
#include "decode/ldpc/check_schedule.h"

#include <type_traits>

namespace gr::multiuser {

//! An LLR in steps of 32 of `llr`'s, which is 0.16 nats.
using coarse_llr = int8_t;

//! Posteriors stop here, which leaves room to take one term out and put another in. 8
//! bits have no such room.
template <typename T>
inline constexpr T max_posterior =
    std::is_same_v<T, llr> ? INT16_MAX - 2 * max_message : INT8_MAX;

//! Whether the sum at a column of this degree can pass max_posterior.
constexpr bool may_saturate(size_t degree)
{
    return (1 + degree) * max_message > max_posterior<llr>;
}

//! A set of slots, as a bit mask: bit s stands for the frame in slot s.
using slot_set = uint64_t;

constexpr slot_set only(size_t slot) { return slot_set{ 1 } << slot; }

//! Where a row has a second circulant in one block, its edge reads the same posteriors as
//! the first. This adds what the first made of them, at `earlier`, to the second's
//! target.
struct edge_merger {
    moving_edge own;
    uint32_t earlier;
    uint32_t message; //!< the index of the second's edge in its run
};

//! A block whose position k is at start + (turn + k) mod width.
struct turned_block {
    uint32_t start;
    uint32_t turn;
};

//! The copy of a wrapped block to where it rests.
struct homecoming {
    turned_block from;
    uint32_t home;
};

//! Blocks that lie `stride` LLRs apart.
template <typename T>
struct strided_blocks {
    T* first;
    size_t stride;
};

inline constexpr size_t scratch_vectors_per_edge = 3;

//! What the updates of a decoder's checks have in common.
template <typename T>
struct update_context {
    update_context(update_rule chosen, size_t largest_degree, size_t lanes)
        : rule(chosen),
          keep(lanes),
          scratch(scratch_vectors_per_edge * checks_abreast * largest_degree * lanes)
    {
        keep.fill(-1);
    }

    update_rule rule;
    //! A mask vector that is 0 in the lanes whose old messages must be ignored, because a
    //! new frame has started there.
    aligned_array<T> keep;
    bool keeps_all = true;
    aligned_array<T> scratch;
};

//! The layered decoders' inner loops for one instruction set. Sets of lanes are
//! slot_sets.
template <typename T>
struct layered_kernels {
    size_t lanes;

    //! Updates a run of checks. There is a vector of messages for each edge.
    void (*update_in_place)(
        check_run, const edge_in_place*, T* posteriors, T* messages, update_context<T>&);
    //! Does the same, but takes no notice of `keep`.
    void (*update_moving)(
        check_run, const moving_edge*, T* posteriors, T* messages, update_context<T>&);
    //! Whether a row of `width` checks holds. If so, its posteriors have been copied to
    //! their targets.
    bool (*move_if_satisfied)(check_run, const moving_edge*, T* posteriors, size_t width);
    void (*merge)(const std::vector<edge_merger>&, T* posteriors, T* messages);
    //! Clears the lanes of the messages in which `keep` is 0.
    void (*forget)(T* messages, size_t count, const T* keep);

    //! Wraps the blocks that start there: copies each one's first vector to behind its
    //! end, so that a vector can be read from any position.
    void (*wrap)(const uint32_t* starts, size_t count, size_t width, T* posteriors);
    void (*bring_home)(const std::vector<homecoming>&, size_t width, T* posteriors);
    //! to[k] = from[(k + turn) mod width] for each block. It may read and write up to a
    //! vector past a block's end.
    void (*turn)(strided_blocks<const T> from,
                 strided_blocks<T> to,
                 const uint32_t* turns,
                 size_t count,
                 size_t width);

    //! The lanes in which a check on these wrapped blocks fails, or has a posterior of 0.
    slot_set (*failing_lanes)(const T* posteriors,
                              const turned_block* blocks,
                              size_t degree,
                              size_t width);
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
