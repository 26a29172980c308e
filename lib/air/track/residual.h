// SPDX-License-Identifier: GPL-3.0-or-later

// The residual: the received samples minus all that has been cancelled from them.

#pragma once

#include "air/estimate/gain_steps.h"
#include "air/ofdm/sample_history.h"

namespace gr::multiuser {

//! It shows the samples only up to a horizon, so that results do not depend on how many
//! more happen to have arrived.
class residual
{
public:
    //! \param first the number of the first sample
    residual(size_t antennas, int64_t first);

    size_t antennas() const { return d_antennas.size(); }
    void append(size_t antenna, const sample_array& samples)
    {
        d_antennas[antenna].received.append(samples);
    }

    int64_t horizon() const { return d_horizon; }
    void extend_horizon(int64_t end);

    //! As they were received, with the steps of the gain undone. Beyond the horizon they
    //! are zero.
    sample_array received(size_t antenna, int64_t first, Index count) const;
    //! The same, without what has been cancelled.
    sample_array read(size_t antenna, int64_t first, Index count);
    //! The same, whatever the horizon.
    sample_array read_ahead(size_t antenna, int64_t first, Index count);

    //! Cancels `scale` times the change from one signal to another.
    void cancel(size_t antenna,
                int64_t first,
                const sample_array& from,
                const sample_array& to,
                float scale);

    //! Scales all samples from a step on, and all that are still to come.
    void undo(size_t antenna, int64_t first, const gain_step& step);
    //! Leaves the samples beyond the horizon as they come, so that no errors add up.
    void forget_gain_steps();

    //! A copy of some samples, for a track that works on its own.
    residual excerpt(int64_t first, Index count);

    //! Nothing before `first` will be read or cancelled again.
    void forget_before(int64_t first);

private:
    struct antenna_state {
        sample_history received;
        sample_history cancelled; //!< it ends where nothing more has been cancelled
        //! Samples become gain x + bias as the horizon passes them.
        float gain = 1;
        sample bias = 0;
    };

    std::vector<antenna_state> d_antennas;
    int64_t d_horizon;
};

} // namespace gr::multiuser
