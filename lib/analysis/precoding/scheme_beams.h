// SPDX-License-Identifier: GPL-3.0-or-later

// The best beams of SDMA, NOMA and rate-splitting for one channel, and the dirty-paper
// bound. The noise and the total power are 1.

#pragma once

#include <gnuradio/multiuser/precoding_limits.h>

#include "precoding/beam_problem.h"

namespace gr::multiuser {

struct broadcast_problem {
    channel_rows estimate;
    std::vector<channel_rows> channels; //!< see beam_problem
    rate_goal goal;
    //! For each receiver's own message, and last for the common one.
    std::vector<rate_curve> curves;
    //! How many of the most promising starts are pursued; the search has local optima.
    size_t starts = 16;
};

//! Message k is that of receiver k. With rate-splitting, the common one follows them.
struct scheme_beams {
    beam_problem problem;
    beam_solution solution;
};

//! For the three linear schemes, in the order of precoding_scheme.
std::vector<scheme_beams> best_beams(const broadcast_problem& given);

//! By receiver.
Eigen::VectorXd dirty_paper_rates(const channel_rows& rows, const rate_goal& goal);

//! What a link's one transmitter knows in one draw of the fading.
struct channel_state {
    channel_rows truth;
    channel_rows estimate;
    std::vector<double> errors; //!< see possible_channels()
};

channel_state draw_state(const link_description& link, double snr_db, uint64_t draw);

} // namespace gr::multiuser
