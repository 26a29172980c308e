// SPDX-License-Identifier: GPL-3.0-or-later

// The residual: the received samples minus all that has been cancelled from them.

#pragma once

#include "air/sync/sample_history.h"

namespace gr::multiuser {

//! It shows the samples only up to a horizon, so that results do not depend on how many
//! more happen to have arrived.
class residual
{
public:
    //! \param received by receive antenna; it must outlive this object
    explicit residual(const std::vector<sample_history>& received)
        : d_received(received),
          d_cancelled(received.size(), sample_history(INT64_MIN / 2))
    {
    }

    size_t antennas() const { return d_received.size(); }
    int64_t horizon() const { return d_horizon; }
    void extend_horizon(int64_t end) { d_horizon = std::max(d_horizon, end); }

    //! Samples beyond the horizon are zero.
    std::vector<sample> read(size_t antenna, int64_t first, size_t count) const
    {
        const int64_t seen =
            std::clamp<int64_t>(d_horizon - first, 0, static_cast<int64_t>(count));
        std::vector<sample> samples = read_all(antenna, first, seen);
        samples.resize(count);
        return samples;
    }

    //! The same, whatever the horizon.
    std::vector<sample> read_all(size_t antenna, int64_t first, size_t count) const
    {
        std::vector<sample> samples(count);
        std::vector<sample> cancelled(count);
        d_received[antenna].read(first, count, samples.data());
        d_cancelled[antenna].read(first, count, cancelled.data());
        for (size_t n = 0; n < count; n++)
            samples[n] -= cancelled[n];
        return samples;
    }

    void cancel(size_t antenna, int64_t first, size_t count, const sample* signal)
    {
        d_cancelled[antenna].add(first, count, signal);
    }

    //! Nothing before `first` will be read or cancelled again.
    void forget_before(int64_t first)
    {
        for (sample_history& cancelled : d_cancelled) {
            if (cancelled.end() < first)
                cancelled = sample_history(first);
            cancelled.forget_before(first);
        }
    }

private:
    const std::vector<sample_history>& d_received;
    std::vector<sample_history> d_cancelled;
    int64_t d_horizon = INT64_MIN / 2;
};

} // namespace gr::multiuser
