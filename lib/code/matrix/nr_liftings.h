// SPDX-License-Identifier: GPL-3.0-or-later

// The sizes of 5G's two LDPC base graphs, and its lifting sizes Z = a 2^j <= 384.
//
// Source: 3GPP TS 38.212, section 5.3.2 and table 5.3.2-1.

#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>

namespace gr::multiuser {

struct nr_graph_size {
    size_t information_columns;
    size_t columns;
    size_t circulants;
    size_t in_first_row; //!< circulants
};

inline constexpr std::array<nr_graph_size, 2> nr_graph_sizes{ { { 22, 68, 316, 19 },
                                                                { 10, 52, 197, 8 } } };
inline constexpr size_t nr_max_lifting = 384;
inline constexpr size_t nr_sets = 8;

//! The set i_LS that a lifting size belongs to, if it is one of 5G's.
inline std::optional<size_t> nr_set_of(size_t lifting)
{
    constexpr std::array<size_t, nr_sets> factors{ 2, 3, 5, 7, 9, 11, 13, 15 };
    for (size_t set = 0; set < nr_sets; set++)
        for (size_t size = factors[set]; size <= nr_max_lifting; size *= 2)
            if (size == lifting)
                return set;
    return std::nullopt;
}

} // namespace gr::multiuser
