// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/edge_growth.h"

#include <numeric>
#include <optional>

namespace gr::multiuser {

//! An inner code's permutation. Without a seed it is the identity.
inline index_list order_of(size_t count, std::optional<uint64_t> seed)
{
    if (seed) {
        random_stream random({ *seed }, random_use::interleaver);
        return random_order(count, random);
    }
    index_list order(count);
    std::iota(order.begin(), order.end(), 0);
    return order;
}

} // namespace gr::multiuser
