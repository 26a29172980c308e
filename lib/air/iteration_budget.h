// SPDX-License-Identifier: GPL-3.0-or-later

// Keeps the over-the-air receiver in real time when frames do not decode.
//
// It is a token bucket. Each frame adds a third of the link's `iterations`, and takes out
// what it uses. So a run of bad frames costs little more than good ones do, a single hard
// frame may still use `iterations` twice, and no result depends on the machine's speed.

#pragma once

#include <algorithm>
#include <cstddef>

namespace gr::multiuser {

class iteration_budget
{
public:
    /*!
     * \param iterations the most for one attempt at a frame, or for one shift of a window
     * \param positions of the coupled codes that a window passes; 1 for block codes
     */
    iteration_budget(int iterations, size_t positions)
        : d_iterations(iterations),
          d_positions(static_cast<int>(positions)),
          d_balance(capacity())
    {
    }

    void start_frame()
    {
        constexpr int least_refill = 20;
        d_balance =
            std::min(d_balance + std::max(d_iterations / 3, least_refill), capacity());
    }

    //! The number of iterations that the next decoding attempt may use.
    int available() const { return std::min(d_balance, d_iterations); }
    bool allows_full_attempt() const { return d_balance >= d_iterations; }

    //! Charges an attempt's iterations, summed over the positions, to the budget.
    void spend(int iterations)
    {
        d_balance -= std::min((iterations + d_positions - 1) / d_positions, d_balance);
    }

private:
    int capacity() const { return 6 * d_iterations; }

    int d_iterations;
    int d_positions;
    int d_balance;
};

} // namespace gr::multiuser
