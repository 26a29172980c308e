// SPDX-License-Identifier: GPL-3.0-or-later

// Implements the cache of codes. It is limited by the total number of edges, and drops
// the oldest code first.

#include "link/codes/code_cache.h"

#include <deque>
#include <mutex>

namespace gr::multiuser {
namespace {

//! In edges. Asking a coupled code for its matrix would build it.
size_t size_of(const ldpc_code& code)
{
    return code.coupling() ? 3 * code.n() : code.matrix().edges();
}

} // namespace

ldpc_code::sptr remembered_code(const std::string& key,
                                const std::function<ldpc_code::sptr()>& build)
{
    constexpr size_t max_edges = size_t{ 1 } << 20; // about 40 MB
    static std::mutex mutex;
    static std::deque<std::pair<std::string, ldpc_code::sptr>> recent;
    static size_t edges = 0;

    std::unique_lock lock(mutex);
    for (const auto& [known, code] : recent)
        if (known == key)
            return code;
    lock.unlock();
    ldpc_code::sptr code = build();
    lock.lock();

    recent.emplace_back(key, code);
    for (edges += size_of(*code); edges > max_edges; recent.pop_front())
        edges -= size_of(*recent.front().second);
    return code;
}

} // namespace gr::multiuser
