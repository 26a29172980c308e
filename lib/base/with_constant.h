// SPDX-License-Identifier: GPL-3.0-or-later

// Turns a small count into a compile-time constant, so that loops over it are unrolled.

#pragma once

#include <cstddef>
#include <type_traits>

namespace gr::multiuser {

//! Calls `action` with `count`, as a constant if it is one of those listed. It is always
//! inlined, so that in a kernel it takes on the instruction set of its caller.
template <size_t First, size_t... Others, typename Action>
[[gnu::always_inline]] inline void with_constant(size_t count, const Action& action)
{
    if (count == First)
        action(std::integral_constant<size_t, First>());
    else if constexpr (sizeof...(Others) > 0)
        with_constant<Others...>(count, action);
    else
        action(count);
}

} // namespace gr::multiuser
