// SPDX-License-Identifier: GPL-3.0-or-later

// The order in which progressive edge growth offers check nodes to new edges.

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

#include "base/random.h"

#include <set>

namespace gr::multiuser {

//! The rows of a growing matrix, in the order in which they should get their next edges.
//! Each edge of a row has a pseudo-random due time, and the earliest comes first.
class row_queue
{
public:
    using entry = std::pair<uint64_t, uint32_t>; //!< the due time, and the row

    //! Rows that already have all their edges are due after this time.
    static constexpr uint64_t end_of_time = uint64_t{ 1 } << 32;

    row_queue(const index_list& degrees, random_stream& random);

    const std::set<entry>& entries() const { return d_entries; }
    static bool is_full(const entry& row) { return row.first >= end_of_time; }

    //! The time by which `edges` edges of the whole matrix are due.
    uint64_t time_of(size_t edges) const { return d_all_times[edges - 1]; }

    void add_edge(uint32_t row);

private:
    //! Each row's remaining due times, the earliest last.
    std::vector<std::vector<uint64_t>> d_times;
    std::set<entry> d_entries;
    std::vector<uint64_t> d_all_times;
};

} // namespace gr::multiuser
