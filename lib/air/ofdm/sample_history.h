// SPDX-License-Identifier: GPL-3.0-or-later

// The over-the-air receiver's buffer of recent samples.

#pragma once

#include "air/ofdm/cell_grid.h"

namespace gr::multiuser {

//! The recent samples of an endless stream, addressed by their numbers in the stream.
class sample_history
{
public:
    explicit sample_history(int64_t first = 0) : d_first(first) {}

    int64_t end() const { return d_first + static_cast<int64_t>(d_parts.size() / 2); }

    //! Points to a sample that it holds, which the later ones follow.
    sample* at(int64_t number)
    {
        return reinterpret_cast<sample*>(d_parts.data()) + (number - d_first);
    }

    void append(const sample_array& samples)
    {
        const auto* const parts = reinterpret_cast<const float*>(samples.data());
        d_parts.insert(d_parts.end(), parts, parts + 2 * samples.size());
    }

    //! Appends zeros, if it ends before that sample.
    void extend_to(int64_t last)
    {
        d_parts.resize(2 * (std::max(last, end()) - d_first));
    }

    //! Allows the samples before `first` to be dropped. That happens once they are more
    //! than half of the buffer, so that the rest is seldom moved.
    void forget_before(int64_t first)
    {
        const int64_t count = std::min(first, end()) - d_first;
        if (2 * count > end() - d_first) {
            d_parts.erase(d_parts.begin(), d_parts.begin() + 2 * count);
            d_first += count;
        }
    }

    //! Calls `body(value, n)` in a vectorised loop for each sample first + n it holds.
    template <typename Body>
    void each_held(int64_t first, Index count, const Body& body)
    {
        const Index skipped = std::max<int64_t>(d_first - first, 0);
        const Index held = std::min(count, end() - first) - skipped;
        if (held <= 0)
            return;
        sample* const values = at(first + skipped);
        vectorised_each(held, [&](Index n) { body(values[n], skipped + n); });
    }

    //! Copies samples. Those outside the buffer are read as zero.
    void read(int64_t first, Index count, sample* out) const
    {
        const Index before = std::clamp<int64_t>(d_first - first, 0, count);
        const Index held = std::clamp<int64_t>(end() - first - before, 0, count - before);
        std::fill_n(out, before, 0);
        if (held > 0)
            std::copy_n(&d_parts[2 * (first + before - d_first)],
                        2 * held,
                        reinterpret_cast<float*>(out + before));
        std::fill_n(out + before + held, count - before - held, 0);
    }

    sample_array read(int64_t first, Index count) const
    {
        sample_array samples(count);
        read(first, count, samples.data());
        return samples;
    }

private:
    int64_t d_first;
    std::vector<float> d_parts; //!< real and imaginary, since floats are copied faster
};

} // namespace gr::multiuser
