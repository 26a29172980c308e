// SPDX-License-Identifier: GPL-3.0-or-later

// Implements row_queue. The order comes from scrambled Sobol points, and is a compromise
// between threshold and error floor.

#include "code/construct/row_queue.h"

#include <boost/random/sobol.hpp>

#include <algorithm>
#include <array>

namespace gr::multiuser {
namespace {

constexpr uint64_t end_of_time = row_queue::end_of_time;

/*!
 * For each row, the times at which its edges fall due.
 *
 * Low degrees are placed first, so these times decide how degrees mix at the checks.
 * Thresholds are worked out for a random mix, and checks that are all alike cost low-rate
 * codes up to 1 dB against it. Sobol points give that mix even in a small base graph. But
 * checks without any high degree raise the error floor, so a quarter of the times are
 * evenly spaced.
 */
std::vector<std::vector<uint64_t>> due_times(const index_list& degrees,
                                             random_stream& random)
{
    constexpr size_t dimensions = 64;
    boost::random::sobol_engine<uint32_t, 32> sobol(dimensions);
    std::array<uint32_t, dimensions> point{};
    std::array<uint32_t, dimensions> scrambling;
    for (uint32_t& bits : scrambling)
        bits = random.below(end_of_time);

    std::vector<std::vector<uint64_t>> times;
    for (const uint32_t degree : degrees) {
        auto& row = times.emplace_back();
        for (uint64_t edge = 0; edge < degree; edge++) {
            const uint64_t any = edge < dimensions ? point[edge] ^ scrambling[edge]
                                                   : random.below(end_of_time);
            row.push_back(random.below(4) == 0 ? (edge * end_of_time + any) / degree
                                               : any);
        }
        sobol.generate(point.begin(), point.end());
    }
    return times;
}

} // namespace

row_queue::row_queue(const index_list& degrees, random_stream& random)
    : d_times(due_times(degrees, random))
{
    for (uint32_t row = 0; row < degrees.size(); row++) {
        auto& times = d_times[row];
        d_all_times.insert(d_all_times.end(), times.begin(), times.end());
        times.push_back(end_of_time + random.below(end_of_time));
        std::sort(times.rbegin(), times.rend());
        d_entries.emplace(times.back(), row);
    }
    std::sort(d_all_times.begin(), d_all_times.end());
}

void row_queue::add_edge(uint32_t row)
{
    auto& times = d_times[row];
    d_entries.erase({ times.back(), row });

    if (times.size() > 1)
        times.pop_back();
    else
        times.back() += end_of_time;
    d_entries.emplace(times.back(), row);
}

} // namespace gr::multiuser
