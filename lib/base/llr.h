// SPDX-License-Identifier: GPL-3.0-or-later

// Arrays of fixed-point LLRs, aligned for vector instructions.

#pragma once

#include <gnuradio/multiuser/llr.h>

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <new>
#include <vector>

namespace gr::multiuser {

inline std::vector<float> in_nats(const llr* llrs, size_t count)
{
    std::vector<float> nats(count);
    std::transform(llrs, llrs + count, nats.begin(), [](float value) {
        return value / llr_per_nat;
    });
    return nats;
}

//! A zeroed array that vectors can be loaded from.
template <typename T>
class aligned_array
{
public:
    explicit aligned_array(size_t size)
        : d_items(hwy::AllocateAligned<T>(std::max<size_t>(size, 1))),
          d_size(size)
    {
        if (!d_items)
            throw std::bad_alloc();
        fill(0);
    }

    void fill(T value) { std::fill_n(data(), d_size, value); }
    T* data() { return d_items.get(); }
    const T* data() const { return d_items.get(); }
    size_t size() const { return d_size; }

private:
    decltype(hwy::AllocateAligned<T>(0)) d_items;
    size_t d_size;
};

} // namespace gr::multiuser
