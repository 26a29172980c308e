// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_schedule, which gives each timed burst its time slot.

#include "air/burst/burst_schedule.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

//! The shortest wait that counts as a pause in the input, in seconds. Shorter ones are
//! due to GNU Radio's scheduler.
constexpr double least_pause = 0.2;

//! After a pause, a burst is scheduled at least this many seconds ahead.
constexpr double lead = 0.1;

} // namespace

burst_schedule::burst_schedule(double start_time,
                               long double slot_seconds,
                               std::optional<double> radio_clock_offset,
                               double now)
    : d_start_time(start_time),
      d_slot_seconds(slot_seconds),
      d_knows_clock(radio_clock_offset.has_value()),
      d_radio_clock_offset(radio_clock_offset.value_or(start_time - now))
{
}

void burst_schedule::note_idle(double now) { d_idle_since = d_idle_since.value_or(now); }

long double burst_schedule::time_of(uint64_t slot) const
{
    return d_start_time + static_cast<long double>(slot) * d_slot_seconds;
}

long double burst_schedule::next_slot(double now)
{
    const double radio_time = now + d_radio_clock_offset;
    const bool has_paused = now - d_idle_since.value_or(now) >= least_pause;
    // If its data were ready, the first burst keeps the start time even if that has
    // passed.
    const bool is_late = d_knows_clock && d_next > 0 && time_of(d_next) < radio_time;
    d_idle_since.reset();
    if (has_paused || is_late) {
        const auto first = std::ceil((radio_time + lead - d_start_time) / d_slot_seconds);
        d_next = std::max(d_next, static_cast<uint64_t>(std::max(first, 0.0L)));
    }
    return time_of(d_next++);
}

} // namespace gr::multiuser
