// SPDX-License-Identifier: GPL-3.0-or-later

// When timed bursts are sent.
//
// Transmitters that share a clock stay aligned by using one grid of time slots: the start
// time plus a whole number of bursts. A radio drops a burst whose time has passed. So
// after a pause in the input, the next burst takes the first slot that it can still
// reach.

#pragma once

#include <cstdint>
#include <optional>

namespace gr::multiuser {

//! All times are in seconds. `now` is any steady clock of the computer.
class burst_schedule
{
public:
    /*!
     * \param start_time of slot 0, by the radio's clock
     * \param radio_clock_offset the radio's clock minus the computer's, if it is known.
     *        Otherwise the radio's clock is taken to read `start_time` now, which is the
     *        latest that it can.
     */
    burst_schedule(double start_time,
                   long double slot_seconds,
                   std::optional<double> radio_clock_offset,
                   double now);

    //! Notes that there is nothing to send from now until the next call of next_slot().
    void note_idle(double now);

    //! Takes a slot for a burst that is ready now, and returns its time by the radio's
    //! clock.
    long double next_slot(double now);

    //! The radio's time at which the last slot taken is over.
    long double end_time() const { return time_of(d_next); }

private:
    long double time_of(uint64_t slot) const;

    double d_start_time;
    long double d_slot_seconds;
    bool d_knows_clock;
    double d_radio_clock_offset;
    uint64_t d_next = 0;
    std::optional<double> d_idle_since;
};

} // namespace gr::multiuser
