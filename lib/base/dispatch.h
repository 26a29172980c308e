// SPDX-License-Identifier: GPL-3.0-or-later

// Run-time dispatch of SIMD kernels, which the Highway library compiles once per
// instruction set, and the padding that their buffers need.

#pragma once

#include <hwy/targets.h>

#include <cstddef>
#include <cstdint>

namespace gr::multiuser {

//! The number of 16-bit lanes in the widest vector of any instruction set.
inline constexpr size_t max_lanes = 32;

//! Rounds a length up to a whole number of vectors, as every buffer of a kernel needs.
constexpr size_t padded_length(size_t length)
{
    return (length + max_lanes - 1) / max_lanes * max_lanes;
}

//! The Highway target that corresponds to instruction_set().
int64_t chosen_target();

//! Picks the function for instruction_set() from a HWY_EXPORT table, without changing
//! Highway's own process-wide choice.
template <typename Function, size_t Size>
Function for_chosen_target(Function const (&table)[Size]) // NOLINT(*-c-arrays)
{
    hwy::ChosenTarget choice;
    choice.Update(chosen_target());
    return table[Size == 1 ? 0 : choice.GetIndex()];
}

} // namespace gr::multiuser
