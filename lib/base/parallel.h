// SPDX-License-Identifier: GPL-3.0-or-later

// A parallel loop over all processor cores.

#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>
#include <vector>

namespace gr::multiuser {

//! Calls `task(i)` for each i below `count`, on all cores. An exception ends it early.
template <typename Task>
void for_each_in_parallel(size_t count, const Task& task)
{
    std::atomic<size_t> next = 0;
    const auto work = [&] {
        try {
            for (size_t i = next++; i < count; i = next++)
                task(i);
        } catch (...) {
            next = count;
            throw;
        }
    };
    std::vector<std::future<void>> others;
    while (others.size() + 1 <
           std::min<size_t>(count, std::thread::hardware_concurrency()))
        others.push_back(std::async(std::launch::async, work));
    work();
    for (auto& other : others)
        other.get();
}

} // namespace gr::multiuser
