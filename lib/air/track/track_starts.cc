// SPDX-License-Identifier: GPL-3.0-or-later

// The part of track_scheduler that starts tracks. A burst is sought where a preamble has
// been found, and where a transmitter's last burst ends. It is acquired unless it is
// known already, and shares a track with an undecided burst that is aligned with it.

#include "air/track/track_scheduler.h"

namespace gr::multiuser {

//! Whether a preamble passes the test that has been found by now, and whose burst is not
//! whole yet. The test gets its likeliest estimate.
bool track_scheduler::is_announced(const estimate_test& test) const
{
    return find_in(d_expected, [&](const auto& entry) {
        return entry.second.found_at <= now() && test(entry.second.candidates[0]);
    });
}

//! Whether a transmitter can have started a burst at `earliest`, or up to `slack` samples
//! later. Its bursts do not overlap each other, unless it stands for a shared preamble.
bool track_scheduler::may_start(size_t transmitter, int64_t earliest, int64_t slack) const
{
    if (d_bodies)
        return true;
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
    // Its members are sought only near their old delays, so this one must not have moved.
    const auto is_in_place = [&](const burst_member& one) {
        return one.transmitter == transmitter &&
               std::abs(one.start - estimate.start) <= tracking_reach;
    };
    for (const heard_burst& burst : d_bursts)
        if (burst.successor && burst.holds(transmitter) &&
            is_aligned(burst.successor->tuned, estimate) &&
            find_in(burst.successor->members, is_in_place))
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
    if (source != origin::received || !likeliest.is_sure)
        return;
    // Under another preamble, its timing may have been off by some periods.
    mark_for_search(likeliest.start - d_preamble_length,
                    likeliest.start + d_preamble_length);
    // A burst's own data can pass for a preamble.
    const auto covers_it = [&](const heard_burst& burst) {
        return burst.is_certain && std::abs(burst.tuned.start - likeliest.start) <
                                       d_duration - d_symbol_length;
    };
    if (!find_in(d_bursts, covers_it))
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
    // The timing can lie between the two, so they may be a little further apart.
    const tuning tuned = acquired->model.tuned();
    heard_burst* const partner = find_in(d_bursts, [&](const heard_burst& burst) {
        const int64_t nearer = tuned.start + (burst.tuned.start - tuned.start) / 4;
        return burst.track && !burst.body && !burst.track->is_finished() &&
               is_aligned(burst.tuned, { nearer, tuned.offset });
    });
    if (!partner || !join(*partner, acquired->members))
        add_track(std::move(*acquired), {});
    return true;
}

//! Replaces a burst's track by one with further members, unless some would be lost.
bool track_scheduler::join(heard_burst& partner, const std::vector<burst_member>& members)
{
    burst_hypothesis both{ partner.tuned, partner.members };
    both.tuned.start += (members[0].start - both.tuned.start) / 2;
    bool has_news = false;
    for (const burst_member& member : members) {
        const burst_member* const known = partner.member(member.transmitter);
        if (known && (known->is_located || !member.is_located))
            continue;
        erase_where(both.members, [&](const burst_member& one) {
            return one.transmitter == member.transmitter;
        });
        both.members.push_back(member);
        has_news = true;
    }
    if (!has_news)
        return true;
    partner.track->withdraw(d_samples);
    std::optional<acquired_burst> joined = try_to_acquire(both);
    if (!joined || joined->members.size() < both.members.size()) {
        partner.track->cancel(d_samples, partner.track->model().signal());
        return false;
    }
    std::vector<size_t> decided;
    for (const burst_member& member : partner.members)
        if (!contains(partner.undecided, member.transmitter))
            decided.push_back(member.transmitter);
    d_bursts.remove_if([&](const heard_burst& burst) { return &burst == &partner; });
    add_track(std::move(*joined), decided);
    return true;
}

//! A weak member of an overlapping track was a sidelobe, if this burst holds its
//! transmitter.
void track_scheduler::forget_sidelobes_of(const heard_burst& burst)
{
    for (heard_burst& other : d_bursts)
        erase_where(other.undecided, [&](size_t transmitter) {
            return burst.overlaps(other) && burst.holds(transmitter) &&
                   !other.member(transmitter)->is_located;
        });
}

//! Ordinary passes follow the edges of other bursts in the noise.
void track_scheduler::decode_and_withdraw(burst_track& track)
{
    while (track.wants_pass())
        track.cancel(d_samples, track.pass(d_samples, track.among({})));
    track.withdraw(d_samples);
}

//! Hands a track to the queue of results, since it needs no other.
//! \param has_all whether all transmitters are in it; if not, the others count as noise
void track_scheduler::decode_alone(heard_burst& burst,
                                   std::unique_ptr<burst_track> track,
                                   bool has_all)
{
    for (const size_t transmitter : std::exchange(burst.undecided, {}))
        if (burst.is_certain)
            d_last_reported[transmitter] = burst.tuned.start;
    if (!has_all)
        decode_and_withdraw(*track);
    const int64_t first = burst.tuned.start - d_preamble_length;
    std::optional<residual> own_samples;
    if (track->model().is_leaky())
        own_samples = d_samples.excerpt(first, now() - first);
    d_results.decode(std::move(track), std::move(own_samples), burst.is_certain);
}

//! \param decided the transmitters whose results have been given already
void track_scheduler::add_track(acquired_burst acquired,
                                const std::vector<size_t>& decided)
{
    const tuning tuned = acquired.model.tuned();
    heard_burst added{ tuned, d_duration, acquired.members, {}, acquired.is_sure };
    if (!d_bodies)
        added.successor = acquired.successor;
    std::vector<size_t> transmitters;
    bool has_all = acquired.members.size() == d_setup.audible().size() &&
                   decided.empty() && !d_bodies;
    for (const burst_member& member : acquired.members) {
        transmitters.push_back(member.transmitter);
        has_all = has_all && member.is_located;
        if (!contains(decided, member.transmitter))
            added.undecided.push_back(member.transmitter);
    }
    // If all transmitters are in it, no other burst can overlap it.
    const bool is_alone =
        (!d_setup.layout.spec().cancels && !d_bodies) || (has_all && !d_cancels_all);
    auto track = std::make_unique<burst_track>(std::move(acquired.model),
                                               d_decoders.lend(transmitters, !is_alone));
    if (is_alone)
        report_and_retire(true);
    if (!d_bodies)
        forget_sidelobes_of(added);

    heard_burst& burst = remember(std::move(added));
    if (!has_all) // a preamble can hide another that overlaps it
        mark_for_search(tuned.start - d_preamble_length,
                        tuned.start + 2 * d_preamble_length);
    if (is_alone)
        decode_alone(burst, std::move(track), has_all);
    else
        begin_passes(burst, std::move(track));
}

heard_burst& track_scheduler::remember(heard_burst burst)
{
    const auto later = std::find_if(d_bursts.begin(), d_bursts.end(), [&](auto& other) {
        return other.tuned.start > burst.tuned.start;
    });
    return *d_bursts.insert(later, std::move(burst));
}

void track_scheduler::begin_passes(heard_burst& burst, std::unique_ptr<burst_track> track)
{
    burst.track = std::move(track);
    if (!d_setup.layout.spec().cancels)
        return decode_among_noise(burst);
    spend_pass_on(burst);
    pass({ &burst });
    wake_around(burst);
}

} // namespace gr::multiuser
