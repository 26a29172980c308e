// SPDX-License-Identifier: GPL-3.0-or-later

// Whether a piece of a sliding window is worth detecting again. Behind the decoding wave
// all bits are known, and far ahead of it nothing changes. Progress is measured by the
// variances of the messages' soft bits, since those are what interferes with the others.

#pragma once

#include <cmath>
#include <vector>

namespace gr::multiuser {

class piece_progress
{
public:
    //! \param variances for each message, from 0 for known bits to 1 for unknown ones
    bool calls_for_detection(const std::vector<float>& variances) const
    {
        if (d_at_detection.empty())
            return true;
        float change = 0;
        for (size_t m = 0; m < variances.size(); m++)
            change += std::abs(variances[m] - d_at_detection[m]);
        return change >= least_change * static_cast<float>(variances.size());
    }

    void note_detection(std::vector<float> variances)
    {
        d_at_detection = std::move(variances);
    }

private:
    //! Of the mean over the messages. Twice as much slows the wave near the threshold.
    static constexpr float least_change = 0.02F;

    std::vector<float> d_at_detection;
};

} // namespace gr::multiuser
