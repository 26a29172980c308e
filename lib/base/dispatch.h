// SPDX-License-Identifier: GPL-3.0-or-later

// Run-time dispatch of SIMD kernels, which the Highway library compiles once per
// instruction set, and the padding that their buffers need.

#pragma once

#include <hwy/targets.h>

#include <cstddef>
#include <cstdint>

namespace gr::multiuser {

//! The widest vector of any instruction set, in 16-bit lanes.
inline constexpr size_t max_lanes = 32;

//! Buffers that kernels run over hold a whole number of vectors.
constexpr size_t padded_length(size_t length)
{
    return (length + max_lanes - 1) / max_lanes * max_lanes;
}

//! Highway's number for instruction_set().
int64_t chosen_target();

//! Picks from a HWY_EXPORT table, leaving Highway's own process-wide choice alone.
template <typename Function, size_t Size>
Function for_chosen_target(Function const (&table)[Size]) // NOLINT(*-c-arrays)
{
    hwy::ChosenTarget choice;
    choice.Update(chosen_target());
    return table[Size == 1 ? 0 : choice.GetIndex()];
}

} // namespace gr::multiuser
