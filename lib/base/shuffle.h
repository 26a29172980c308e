// SPDX-License-Identifier: GPL-3.0-or-later

// Pseudo-random permutations, by the Fisher-Yates shuffle. Stored links and recordings
// depend on them, so they are the same on every machine and in every release.

#pragma once

#include "base/random.h"

#include <numeric>
#include <optional>
#include <vector>

namespace gr::multiuser {

//! A random permutation of 0 to count - 1.
inline std::vector<uint32_t> random_order(size_t count, random_stream& random)
{
    std::vector<uint32_t> order(count);
    std::iota(order.begin(), order.end(), 0);
    for (size_t i = count; i > 1; i--)
        std::swap(order[i - 1], order[random.below(i)]);
    return order;
}

//! An interleaver's permutation. Without a seed it is the identity.
inline std::vector<uint32_t> interleaver_order(size_t count, std::optional<uint64_t> seed)
{
    if (seed) {
        random_stream random({ *seed }, random_use::interleaver);
        return random_order(count, random);
    }
    std::vector<uint32_t> order(count);
    std::iota(order.begin(), order.end(), 0);
    return order;
}

} // namespace gr::multiuser
