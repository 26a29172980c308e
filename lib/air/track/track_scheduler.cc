// SPDX-License-Identifier: GPL-3.0-or-later

// Implements track_scheduler's events, its search of the residual, and its results.

#include "air/track/track_scheduler.h"

namespace gr::multiuser {
namespace {

//! A burst is given up when it ended this many durations ago. By then the bursts that
//! overlap it, and those that overlap them, have had their turn.
constexpr int64_t window_depth = 3;

//! While bursts are undecided, time moves on at least so often in a burst's duration.
constexpr int64_t ticks_in_burst = 4;

//! The result of a search may wait for so many ticks, while another burst is worked on.
constexpr int64_t search_ticks = 2;

//! The mean effort is limited to so many passes in a burst's duration, which bounds the
//! time that an overload takes. Four users at their threshold need about 35, and `uplink`
//! gains little beyond this.
constexpr double passes_in_burst = 60;

//! All tracks together hold at most so many cells, of about 100 bytes each.
constexpr size_t most_tracked_cells = size_t{ 1 } << 23;

} // namespace

size_t most_tracked(const receiver_setup& setup)
{
    return std::max<size_t>(
        most_tracked_cells / (setup.link.length * setup.receive_antennas()), 4);
}

track_scheduler::track_scheduler(receiver_setup& setup,
                                 residual& samples,
                                 decoder_pool& decoders,
                                 burst_queue& results,
                                 task_pool& pool,
                                 body_reader* bodies)
    : d_setup(setup),
      d_samples(samples),
      d_decoders(decoders),
      d_results(results),
      d_pool(pool),
      d_bodies(bodies),
      d_duration(setup.layout.duration()),
      d_longest(bodies ? bodies->longest_body() : d_duration),
      d_preamble_length(setup.modem.preamble_length()),
      d_symbol_length(setup.modem.symbol_length()),
      d_finder(setup.modem, setup.audible_antennas(), setup.receive_antennas()),
      d_last_reported(setup.link.transmitters.size(), INT64_MIN / 2),
      d_pauses(d_last_reported.size())
{
}

//! It allows for echoes, and for sample clocks that are 250 ppm apart.
int64_t track_scheduler::whole_at(int64_t start, int64_t duration) const
{
    return start + duration + 2 * d_setup.modem.prefix() + duration / 4000;
}

void track_scheduler::expect(found_preamble found)
{
    const int64_t due = std::max(whole_at(found.candidates[0].start), found.found_at);
    d_expected.emplace(std::pair(due, origin::received), std::move(found));
}

// A successor is tried a symbol late. By then its preamble has usually been found.
int64_t track_scheduler::next_event() const
{
    int64_t next = d_expected.empty() ? INT64_MAX : d_expected.begin()->first.first;
    bool is_busy = d_search_first < d_search_last;
    for (const heard_burst& burst : d_bursts) {
        is_busy = is_busy || burst.track || burst.body;
        if (burst.body && whole_at(burst) > now())
            next = std::min(next, whole_at(burst));
        if (burst.successor)
            next =
                std::min(next, whole_at(burst.successor->tuned.start) + d_symbol_length);
    }
    return is_busy ? std::min(next, now() + d_longest / ticks_in_burst) : next;
}

//! Whether all bursts that could overlap the known ones are whole by then. After that,
//! nothing more can help those.
bool track_scheduler::is_clear_at(int64_t time) const
{
    return !find_in(d_bursts, [&](const heard_burst& burst) {
        return whole_at(burst) + d_longest > time;
    });
}

bool track_scheduler::step(int64_t end)
{
    const int64_t time = next_event();
    if (time == INT64_MAX || time > end)
        return false;
    if (is_clear_at(time + d_symbol_length))
        d_samples.forget_gain_steps();
    const double durations = quotient(time - now(), d_longest);
    d_passes_left = std::min(d_passes_left + passes_in_burst * durations,
                             passes_in_burst * window_depth);
    // The others' small gains add up, so a stalled track tries again once per duration.
    for (heard_burst& burst : d_bursts) {
        const int64_t whole = whole_at(burst);
        if (burst.track && (time - whole) / d_longest > (now() - whole) / d_longest)
            burst.track->wake();
    }
    d_samples.extend_horizon(time);
    // A search that has had passes to run beside need not wait for another burst.
    bool has_passed = false;
    do {
        const double before = d_passes_left;
        while (start_due_track() || start_due_body() || make_passes()) {
        }
        has_passed = d_search.valid() && d_passes_left < before;
        if (!d_search.valid())
            begin_search();
    } while ((has_passed || !search_can_wait()) && end_search());
    report_and_retire(is_clear_at(time));
    return true;
}

// The search of the residual goes back to a fixed time before an event, and the next
// event is no earlier than now, nor than the end of the next burst.
int64_t track_scheduler::earliest_needed(int64_t next_start) const
{
    return std::max(now(), std::min(next_event(), whole_at(next_start))) -
           (window_depth + 2) * d_longest - 2 * d_finder.lookbehind();
}

void track_scheduler::mark_for_search(int64_t first, int64_t last)
{
    d_search_first = std::min(d_search_first, first);
    d_search_last = std::max(d_search_last, last);
}

//! Begins a search of the residual where that has changed.
void track_scheduler::begin_search()
{
    const int64_t first =
        std::max(d_search_first, now() - (window_depth + 2) * d_longest);
    const int64_t last = std::min(d_search_last, now() - d_finder.lookahead());
    if (d_search_first >= last)
        return;
    // What starts after that is left for later.
    d_search_first = last < d_search_last ? last : INT64_MAX;
    d_search_last = last < d_search_last ? d_search_last : INT64_MIN;
    const auto is_free = [&](size_t t) { return may_start(t, first, last - first); };
    if (first >= last || !find_in(d_setup.audible(), is_free))
        return;

    const int64_t from = first - d_finder.lookbehind();
    const int64_t end = std::min(now(), last + 2 * d_finder.lookahead());
    std::vector<sample_array> samples;
    for (size_t a = 0; a < d_samples.antennas(); a++)
        samples.push_back(d_samples.read(a, from, end - from));
    // What it finds must have its track before its transmitter's next burst is whole.
    d_search_deadline = std::min(now() + search_ticks * d_duration / ticks_in_burst,
                                 first + 2 * d_duration - d_symbol_length);
    d_search = d_pool.submit([this, first, from, last, samples = std::move(samples)] {
        d_finder.restart(first, from);
        for (size_t a = 0; a < samples.size(); a++)
            d_finder.append(a, samples[a]);
        std::vector<found_preamble> preambles;
        while (auto found = d_finder.next(last))
            preambles.push_back(std::move(*found));
        return preambles;
    });
}

//! Whether a burst will soon be whole, beside whose first pass the search can run.
bool track_scheduler::search_can_wait() const
{
    return !is_clear_at(now()) && is_announced([&](const sync_estimate& next) {
        return whole_at(next.start) <= d_search_deadline;
    });
}

//! Waits for the search, and expects what it has found. Returns whether there was one.
bool track_scheduler::end_search()
{
    if (!d_search.valid())
        return false;
    d_pool.finish(d_search);
    for (found_preamble& found : d_search.get()) {
        const int64_t due = whole_at(found.candidates[0].start);
        if (!is_known(found.candidates[0]))
            d_expected.emplace(std::pair(due, origin::residual), std::move(found));
    }
    return true;
}

// Each stream must stay in order. So a frame waits for the undecided ones before it, and
// a burst that is found after a later one of its transmitter has left is only cancelled.
void track_scheduler::report(burst_list::iterator burst, bool is_over)
{
    const burst_track& track = *burst->track;
    std::vector<size_t> ready;
    std::vector<size_t> waiting;
    bool has_good_frame = false;
    for (const size_t transmitter : burst->undecided) {
        const sender& from = d_setup.sender_of(transmitter);
        const bool is_intact = track.decoder().is_intact(from);
        const bool is_next = std::none_of(d_bursts.begin(), burst, [&](auto& other) {
            return other.holds(transmitter) && contains(other.undecided, transmitter);
        });
        const int64_t apart = is_intact ? d_symbol_length : d_duration / 2;
        if (!is_over && !(is_next && (is_intact || track.is_finished())))
            waiting.push_back(transmitter);
        else if (burst->tuned.start > d_last_reported[transmitter] + apart &&
                 !burst->was_false_alarm(from))
            ready.push_back(transmitter);
        has_good_frame = has_good_frame || (is_intact && !from.streams.empty());
    }
    if (!is_over && !track.is_finished() && !has_good_frame)
        return;
    burst->undecided = waiting;
    if (ready.empty() || !(burst->is_certain || has_good_frame))
        return;
    for (const size_t transmitter : ready)
        d_last_reported[transmitter] = burst->tuned.start;
    for (const heard_burst& other : d_bursts)
        for (const burst_member& member : other.members)
            if ((&other == &*burst || burst->overlaps(other)) &&
                !contains(ready, member.transmitter))
                waiting.push_back(member.transmitter);
    d_results.report(track, ready, waiting);
}

void track_scheduler::report_and_retire(bool is_clear)
{
    for (auto burst = d_bursts.begin(); burst != d_bursts.end(); ++burst) {
        const bool is_over =
            is_clear || whole_at(*burst) + window_depth * d_longest <= now();
        if (burst->body)
            report_body(*burst, is_over);
        else if (burst->track && !d_bodies)
            report(burst, is_over);
        if (burst->track &&
            (is_over || (burst->undecided.empty() && !burst->track->interferes())))
            burst->track.reset();
    }
    while (!d_bursts.empty() && !d_bursts.front().successor &&
           d_bursts.front().tuned.start + (window_depth + 3) * d_longest < now())
        d_bursts.pop_front();
}

} // namespace gr::multiuser
