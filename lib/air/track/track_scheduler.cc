// SPDX-License-Identifier: GPL-3.0-or-later

// Implements track_scheduler. A track gets passes for as long as it makes progress, and
// again whenever an overlapping one has.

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
//! of what did at the last search. That is a gain of 2 dB for what lies under it.
constexpr float search_ratio = 0.6F;

//! The mean effort is limited to so many passes in a burst's duration, which bounds the
//! time that an overload takes. Four users at their threshold need about 35, and `uplink`
//! gains little beyond this.
constexpr double passes_in_burst = 80;

//! Each search of the residual uncovers one more layer of bursts. After so many at one
//! event, the rest wait for the next. Without a limit, a burst that is found again and
//! again but never joins its partner's track would stop time.
constexpr int most_searches = 32;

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
    int searches = 0;
    while (start_due_track() || make_passes() ||
           (searches++ < most_searches && search_residual())) {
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

//! Whether a preamble passes the test that has been found by now, and whose burst is not
//! whole yet. The test gets its likeliest estimate.
template <typename Test>
bool track_scheduler::is_announced(const Test& test) const
{
    return find_in(d_expected, [&](const auto& entry) {
        return entry.second.found_at <= now() && test(entry.second.candidates[0]);
    });
}

//! Whether a transmitter can have started a burst at `earliest`, or up to `slack` samples
//! later. Its bursts do not overlap each other.
bool track_scheduler::may_start(size_t transmitter, int64_t earliest, int64_t slack) const
{
    const int64_t latest = earliest + slack;
    const int64_t apart = d_duration - d_symbol_length - d_duration / 1000;
    const auto skip = [&](int64_t start) {
        earliest = std::abs(start - earliest) < apart ? start + apart : earliest;
    };
    for (const heard_burst& burst : d_bursts)
        if (burst.holds(transmitter))
            skip(burst.tuned.start);
    for (const auto& [due, found] : d_expected) {
        const sync_estimate& likeliest = found.candidates[0];
        if (found.found_at <= now() && found.candidates.size() == 1 &&
            likeliest.is_sure && d_setup.transmitter_of(likeliest.antenna) == transmitter)
            skip(likeliest.start);
    }
    return earliest <= latest;
}

bool track_scheduler::is_aligned(const tuning& one, const tuning& other) const
{
    return std::abs(one.start - other.start) <= delay_reach(d_setup.modem) &&
           d_setup.modem.to_per_symbol(std::abs(one.offset - other.offset)) <=
               offset_reach;
}

//! Whether it has a track already, or waits for one.
bool track_scheduler::is_known(const sync_estimate& estimate) const
{
    const size_t transmitter = d_setup.transmitter_of(estimate.antenna);
    // A preamble gives the offset to well within half a subcarrier spacing.
    const auto is_at = [&](const tuning& tuned) {
        return std::abs(tuned.start - estimate.start) < d_symbol_length / 2 &&
               d_setup.modem.to_spacings(std::abs(tuned.offset - estimate.offset)) < 0.4;
    };
    for (const heard_burst& burst : d_bursts)
        if (const burst_member* own = burst.member(transmitter);
            own && is_at(burst.tuned) &&
            (own->is_located || is_aligned(burst.tuned, estimate)))
            return true;
    return is_announced([&](const sync_estimate& other) {
        return other.antenna == estimate.antenna && is_at(other);
    });
}

//! The burst before tells the tuning better than a preamble, and who else may be there.
burst_hypothesis track_scheduler::hypothesis_for(const sync_estimate& estimate) const
{
    const size_t transmitter = d_setup.transmitter_of(estimate.antenna);
    burst_hypothesis hypothesis{ estimate, {} };
    for (const heard_burst& burst : d_bursts)
        if (burst.successor && burst.holds(transmitter) &&
            is_aligned(burst.successor->tuned, estimate))
            hypothesis = *burst.successor;
    erase_where(hypothesis.members, [&](const burst_member& one) {
        return one.transmitter == transmitter || !may_start(one.transmitter, one.start);
    });
    hypothesis.members.push_back({ transmitter, estimate.start, true });
    return hypothesis;
}

//! Returns whether any burst was due.
bool track_scheduler::start_due_track()
{
    if (!d_expected.empty() && d_expected.begin()->first.first <= now()) {
        const auto due = d_expected.extract(d_expected.begin());
        try_preamble(due.mapped(), due.key().second);
        return true;
    }
    for (heard_burst& burst : d_bursts) {
        if (!burst.successor ||
            whole_at(burst.successor->tuned.start) + d_symbol_length > now())
            continue;
        burst_hypothesis next = *std::exchange(burst.successor, std::nullopt);
        // In case its preamble has faded, it is sought of those who send back to back.
        for (const burst_member& member : std::exchange(next.members, {})) {
            const auto follows_on = [&](const heard_burst& other) {
                return other.holds(member.transmitter) &&
                       is_aligned(other.tuned, next.tuned);
            };
            if (!may_start(member.transmitter, member.start))
                d_pauses[member.transmitter] = !find_in(d_bursts, follows_on);
            else if (!d_pauses[member.transmitter])
                next.members.push_back(member);
        }
        if (!next.members.empty() && !start_track(next))
            for (const burst_member& member : next.members)
                d_pauses[member.transmitter] = true;
        return true;
    }
    return false;
}

// The candidates after the one with pilots are mostly its preamble, taken for others.
void track_scheduler::try_preamble(const found_preamble& found, origin source)
{
    const sync_estimate& likeliest = found.candidates[0];
    for (const sync_estimate& estimate : found.candidates) {
        if (is_known(estimate))
            return;
        burst_hypothesis hypothesis = hypothesis_for(estimate);
        hypothesis.has_preamble = estimate.is_sure && source == origin::received;
        // A sure preamble within its transmitter's last burst shows that to be cut short.
        const bool overrules = hypothesis.has_preamble && &estimate == &likeliest;
        const size_t transmitter = d_setup.transmitter_of(estimate.antenna);
        if ((overrules || may_start(transmitter, estimate.start)) &&
            start_track(hypothesis))
            return;
    }
    // A burst's own data can pass for a preamble.
    const auto covers_it = [&](const heard_burst& burst) {
        return burst.is_certain && std::abs(burst.tuned.start - likeliest.start) <
                                       d_duration - d_symbol_length;
    };
    if (source == origin::received && likeliest.is_sure && !find_in(d_bursts, covers_it))
        d_foreign.push_back(likeliest.start);
}

std::optional<acquired_burst>
track_scheduler::try_to_acquire(const burst_hypothesis& hypothesis)
{
    return acquire(d_setup, d_samples, hypothesis, [&](size_t transmitter) {
        const auto is_there = [&](const sync_estimate& other) {
            return d_setup.transmitter_of(other.antenna) == transmitter &&
                   is_aligned(hypothesis.tuned, other);
        };
        return may_start(transmitter, hypothesis.tuned.start) || is_announced(is_there);
    });
}

//! Returns whether a burst is there.
bool track_scheduler::start_track(const burst_hypothesis& hypothesis)
{
    size_t tracked = 0;
    for (const heard_burst& burst : d_bursts)
        tracked += burst.track ? burst.members.size() : 0;
    std::optional<acquired_burst> acquired =
        tracked < most_tracked(d_setup) ? try_to_acquire(hypothesis) : std::nullopt;
    if (!acquired)
        return false;

    // An undecided burst that is aligned with it shares a track and the link's detector.
    heard_burst* const partner = find_in(d_bursts, [&](const heard_burst& burst) {
        return burst.track && !burst.track->is_finished() &&
               is_aligned(burst.tuned, acquired->model.tuned());
    });
    if (!partner) {
        add_track(std::move(*acquired), {});
        return true;
    }
    burst_hypothesis both{ partner->tuned, partner->members };
    for (const burst_member& member : acquired->members)
        if (!partner->member(member.transmitter))
            both.members.push_back(member);
    if (both.members.size() == partner->members.size())
        return true;
    std::vector<size_t> decided;
    for (const burst_member& member : partner->members)
        if (!contains(partner->undecided, member.transmitter))
            decided.push_back(member.transmitter);
    partner->track->withdraw(d_samples);
    d_bursts.remove_if([&](const heard_burst& burst) { return &burst == partner; });
    if (auto joined = try_to_acquire(both))
        add_track(std::move(*joined), decided);
    return true;
}

//! \param decided the transmitters whose results have been given already
void track_scheduler::add_track(acquired_burst acquired,
                                const std::vector<size_t>& decided)
{
    const tuning tuned = acquired.model.tuned();
    heard_burst added{
        tuned, acquired.members, {}, acquired.is_sure, acquired.successor
    };
    std::vector<size_t> transmitters;
    bool has_all = acquired.members.size() == d_setup.audible().size() && decided.empty();
    for (const burst_member& member : acquired.members) {
        transmitters.push_back(member.transmitter);
        has_all = has_all && member.is_located;
        if (!contains(decided, member.transmitter))
            added.undecided.push_back(member.transmitter);
    }
    // If all transmitters are in it, no other burst can overlap it.
    const bool is_alone = !d_setup.layout.spec().cancels || (has_all && !d_cancels_all);
    auto track = std::make_unique<burst_track>(std::move(acquired.model),
                                               d_decoders.lend(transmitters, !is_alone));
    if (is_alone)
        report_and_retire(true);
    for (heard_burst& other : d_bursts)
        for (const burst_member& member : other.members)
            if (!member.is_located && added.holds(member.transmitter) &&
                overlap(added, other)) // which was a sidelobe
                erase_where(other.undecided,
                            [&](size_t t) { return t == member.transmitter; });

    const auto is_later = [&](auto& other) { return other.tuned.start > tuned.start; };
    heard_burst& burst = *d_bursts.insert(
        std::find_if(d_bursts.begin(), d_bursts.end(), is_later), std::move(added));
    const int64_t first = tuned.start - d_preamble_length;
    if (is_alone) {
        burst.undecided.clear();
        std::optional<residual> own_samples;
        if (track->model().is_leaky())
            own_samples = d_samples.excerpt(first, now() - first);
        d_results.decode(std::move(track), std::move(own_samples), burst.is_certain);
        return;
    }
    burst.track = std::move(track);
    pass(burst);
    wake_around(burst);
    // A preamble can hide another that overlaps it.
    mark_for_search(first, tuned.start + 2 * d_preamble_length);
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
