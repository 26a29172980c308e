// SPDX-License-Identifier: GPL-3.0-or-later

// Implements track_scheduler's events, passes and results. A track gets passes for as
// long as it makes progress, and again whenever an overlapping one has.

#include "air/track/track_scheduler.h"

namespace gr::multiuser {
namespace {

//! A burst is given up when it ended this many durations ago. By then the bursts that
//! overlap it, and those that overlap them, have had their turn.
constexpr int64_t window_depth = 3;

//! While bursts are undecided, time moves on at least so often in a burst's duration.
constexpr int64_t ticks_in_burst = 4;

//! A burst is decoded again at most so often after its frame has failed the CRC.
constexpr int most_wrong_codewords = 3;

//! The residual under a burst is searched again when so little of it remains, as a share
//! of what did at the last search. That is a gain of 4 dB for what lies under it.
constexpr float search_ratio = 0.4F;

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
                                 burst_queue& results)
    : d_setup(setup),
      d_samples(samples),
      d_decoders(decoders),
      d_results(results),
      d_duration(setup.layout.duration()),
      d_preamble_length(setup.modem.preamble_length()),
      d_symbol_length(setup.modem.symbol_length()),
      d_finder(setup.modem, setup.audible_antennas(), setup.receive_antennas()),
      d_last_reported(setup.link.transmitters.size(), INT64_MIN / 2),
      d_pauses(d_last_reported.size())
{
}

//! It allows for echoes, and for sample clocks that are 250 ppm apart.
int64_t track_scheduler::whole_at(int64_t start) const
{
    return start + d_duration + 2 * d_setup.modem.prefix() + d_duration / 4000;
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
        is_busy = is_busy || burst.track;
        if (burst.successor)
            next =
                std::min(next, whole_at(burst.successor->tuned.start) + d_symbol_length);
    }
    return is_busy ? std::min(next, now() + d_duration / ticks_in_burst) : next;
}

//! Whether all bursts that could overlap the known ones are whole by then. After that,
//! nothing more can help those.
bool track_scheduler::is_clear_at(int64_t time) const
{
    return d_bursts.empty() || whole_at(d_bursts.back().tuned.start) + d_duration <= time;
}

bool track_scheduler::step(int64_t end)
{
    const int64_t time = next_event();
    if (time == INT64_MAX || time > end)
        return false;
    if (is_clear_at(time + d_symbol_length))
        d_samples.forget_gain_steps();
    const double durations = quotient(time - now(), d_duration);
    d_passes_left = std::min(d_passes_left + passes_in_burst * durations,
                             passes_in_burst * window_depth);
    // The others' small gains add up, so a stalled track tries again once per duration.
    for (heard_burst& burst : d_bursts) {
        const int64_t whole = whole_at(burst.tuned.start);
        if (burst.track && (time - whole) / d_duration > (now() - whole) / d_duration)
            burst.track->wake();
    }
    d_samples.extend_horizon(time);
    while (start_due_track() || make_passes() || search_residual()) {
    }
    report_and_retire(is_clear_at(time));
    return true;
}

// The search of the residual goes back to a fixed time before an event, and the next
// event is no earlier than now, nor than the end of the next burst.
int64_t track_scheduler::earliest_needed(int64_t next_start) const
{
    return std::max(now(), std::min(next_event(), whole_at(next_start))) -
           (window_depth + 2) * d_duration - 2 * d_finder.lookbehind();
}

void track_scheduler::mark_for_search(int64_t first, int64_t last)
{
    d_search_first = std::min(d_search_first, first);
    d_search_last = std::max(d_search_last, last);
}

//! Returns whether it has found a burst that is whole.
bool track_scheduler::search_residual()
{
    const int64_t first =
        std::max(d_search_first, now() - (window_depth + 2) * d_duration);
    const int64_t last = std::min(d_search_last, now() - d_finder.lookahead());
    if (d_search_first >= last)
        return false;
    // What starts after that is left for later.
    d_search_first = last < d_search_last ? last : INT64_MAX;
    d_search_last = last < d_search_last ? d_search_last : INT64_MIN;
    const auto is_free = [&](size_t t) { return may_start(t, first, last - first); };
    if (first >= last || !find_in(d_setup.audible(), is_free))
        return false;

    const int64_t from = first - d_finder.lookbehind();
    const int64_t end = std::min(now(), last + 2 * d_finder.lookahead());
    d_finder.restart(first, from);
    for (size_t a = 0; a < d_samples.antennas(); a++)
        d_finder.append(a, d_samples.read(a, from, end - from));
    bool has_whole = false;
    while (auto found = d_finder.next(last)) {
        const int64_t due = whole_at(found->candidates[0].start);
        if (is_known(found->candidates[0]))
            continue;
        has_whole = has_whole || due <= now();
        d_expected.emplace(std::pair(due, origin::residual), std::move(*found));
    }
    return has_whole;
}

bool track_scheduler::overlap(const heard_burst& one, const heard_burst& other) const
{
    return &one != &other && std::abs(one.tuned.start - other.tuned.start) < d_duration;
}

void track_scheduler::wake_around(const heard_burst& burst)
{
    for (heard_burst& other : d_bursts)
        if (other.track && overlap(burst, other))
            other.track->wake();
}

//! Gives each track that wants one a pass, and returns whether any did.
bool track_scheduler::make_passes()
{
    const double before = d_passes_left;
    for (heard_burst& burst : d_bursts)
        if (burst.track && burst.track->wants_pass() && d_passes_left >= 1)
            pass(burst);
    return d_passes_left < before;
}

void track_scheduler::pass(heard_burst& burst)
{
    std::vector<const burst_track*> others;
    for (const heard_burst& other : d_bursts)
        if (other.track && other.track->interferes() && overlap(burst, other))
            others.push_back(other.track.get());
    burst_track& track = *burst.track;
    const bool expects_others = is_announced([&](const sync_estimate& other) {
        return other.is_sure &&
               std::abs(other.start - burst.tuned.start) < d_duration - d_preamble_length;
    });
    track.pass(d_samples, others, expects_others);
    d_passes_left--;

    if (track.has_progressed())
        wake_around(burst);
    if (track.remaining() < search_ratio * burst.searched) {
        burst.searched = track.remaining();
        mark_for_search(burst.tuned.start - 2 * d_preamble_length,
                        burst.tuned.start + d_duration - 2 * d_symbol_length);
    }
    if (!track.is_finished())
        return;
    bool is_intact = true;
    for (size_t m = 0; m < burst.members.size(); m++) {
        const sender& from = d_setup.sender_of(burst.members[m].transmitter);
        is_intact = is_intact && track.decoder().is_intact(from);
        if (!is_intact || from.decoded.empty())
            continue;
        burst.is_certain = burst.members[m].is_located = true;
        if (burst.successor)
            burst.successor->members[m].is_located = true;
    }
    // Under interference the likeliest codeword can be a wrong one, by a few bits. It is
    // good enough to cancel, and the right one shows once the others are gone.
    if (!is_intact && burst.wrong_codewords++ < most_wrong_codewords)
        track.reopen();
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
        if (!is_over && !(is_next && (is_intact || track.is_finished())))
            waiting.push_back(transmitter);
        else if (burst->tuned.start > d_last_reported[transmitter] +
                                          (is_intact ? d_symbol_length : d_duration / 2))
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
            if ((&other == &*burst || overlap(*burst, other)) &&
                !contains(ready, member.transmitter))
                waiting.push_back(member.transmitter);
    d_results.report(track, ready, waiting);
}

void track_scheduler::report_and_retire(bool is_clear)
{
    for (auto burst = d_bursts.begin(); burst != d_bursts.end(); ++burst) {
        if (!burst->track)
            continue;
        const bool is_over =
            is_clear || whole_at(burst->tuned.start) + window_depth * d_duration <= now();
        report(burst, is_over);
        if (is_over || (burst->undecided.empty() && !burst->track->interferes()))
            burst->track.reset();
    }
    while (!d_bursts.empty() && !d_bursts.front().successor &&
           d_bursts.front().tuned.start + (window_depth + 3) * d_duration < now())
        d_bursts.pop_front();
}

} // namespace gr::multiuser
