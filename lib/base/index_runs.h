// SPDX-License-Identifier: GPL-3.0-or-later

// A list of indices, held as arithmetic progressions, so that most of a gather or a
// scatter is done by copying memory.

#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::multiuser {

class index_runs
{
public:
    index_runs() = default;

    explicit index_runs(const std::vector<uint32_t>& indices)
        : d_end(indices.empty() ? 0
                                : *std::max_element(indices.begin(), indices.end()) + 1)
    {
        for (size_t i = 0, end = 0; i < indices.size(); i = end) {
            const auto step_to = [&](size_t j) {
                return ptrdiff_t{ indices[j] } - ptrdiff_t{ indices[j - 1] };
            };
            const ptrdiff_t step = i + 1 < indices.size() ? step_to(i + 1) : 1;
            for (end = i + 1; end < indices.size() && step_to(end) == step;)
                end++;
            d_runs.push_back({ indices[i], static_cast<uint32_t>(end - i), step });
        }
    }

    //! The largest index plus 1.
    size_t end() const { return d_end; }

    //! picked[i] = all[indices[i]]
    template <typename T>
    void gather(const T* all, T* picked) const
    {
        for (const auto [first, length, step] : d_runs) {
            if (step == 1)
                std::copy_n(all + first, length, picked);
            else
                for (ptrdiff_t i = 0; i < length; i++)
                    picked[i] = all[first + i * step];
            picked += length;
        }
    }

    //! all[indices[i]] = picked[i]
    template <typename T>
    void scatter(const T* picked, T* all) const
    {
        for (const auto [first, length, step] : d_runs) {
            if (step == 1)
                std::copy_n(picked, length, all + first);
            else
                for (ptrdiff_t i = 0; i < length; i++)
                    all[first + i * step] = picked[i];
            picked += length;
        }
    }

private:
    struct run {
        uint32_t first;
        uint32_t length;
        ptrdiff_t step;
    };

    size_t d_end = 0;
    std::vector<run> d_runs;
};

} // namespace gr::multiuser
