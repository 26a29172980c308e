// SPDX-License-Identifier: GPL-3.0-or-later

// The part of track_scheduler that makes passes. A track gets them for as long as it
// makes progress, and again whenever an overlapping one has. Tracks that hardly disturb
// each other form a *wave*: they make their passes at once, on the same residual.

#include "air/track/track_scheduler.h"

namespace gr::multiuser {
namespace {

//! A track does not see what the others in its wave cancel until its next pass. So they
//! may cause at most this share of the interference that it meets, counted in samples of
//! overlap. Up to this share, `uplink` loses no more packets than without waves.
constexpr double most_overlap_in_wave = 0.35;
//! It is fixed, since results must not depend on the number of threads.
constexpr size_t largest_wave = 4;

//! A burst is decoded again at most so often after its frame has failed the CRC.
constexpr int most_wrong_codewords = 3;

//! The residual under a burst is searched again when so little of it remains, as a share
//! of what did at the last search. That is a gain of 4 dB for what lies under it.
constexpr float search_ratio = 0.4F;

} // namespace

void track_scheduler::spend_pass_on(const heard_burst& burst)
{
    d_passes_left -= quotient(burst.duration, d_longest);
}

void track_scheduler::wake_around(const heard_burst& burst)
{
    for (heard_burst& other : d_bursts) {
        if (other.track && burst.overlaps(other))
            other.track->wake();
        else if (other.body && burst.overlaps(other))
            other.body->is_due = true;
    }
}

std::vector<const heard_burst*>
track_scheduler::interferers_of(const heard_burst& burst) const
{
    std::vector<const heard_burst*> others;
    for (const heard_burst& other : d_bursts)
        if (other.track && other.track->interferes() && burst.overlaps(other))
            others.push_back(&other);
    return others;
}

bool track_scheduler::may_join(const wave_list& wave, const heard_burst& burst) const
{
    int64_t in_wave = 0;
    int64_t in_all = 0;
    for (const heard_burst* other : interferers_of(burst)) {
        const int64_t both = burst.overlap_with(*other);
        in_all += both;
        in_wave += place_in(wave, other) < wave.size() ? both : 0;
    }
    return wave.size() < largest_wave &&
           quotient(in_wave, in_all + 1) <= most_overlap_in_wave;
}

//! Gives each track that wants one a pass, and returns whether any did.
bool track_scheduler::make_passes()
{
    const double before = d_passes_left;
    std::list<heard_burst*> waiting;
    for (heard_burst& burst : d_bursts)
        if (burst.track)
            waiting.push_back(&burst);
    while (!waiting.empty()) {
        wave_list wave;
        // One that wants no pass keeps its turn if the wave before it may still wake it.
        waiting.remove_if([&](heard_burst* burst) {
            if (!burst->track->wants_pass() || d_passes_left < 1)
                return wave.empty();
            if (!may_join(wave, *burst))
                return false;
            wave.push_back(burst);
            spend_pass_on(*burst);
            return true;
        });
        if (!wave.empty())
            pass(wave);
    }
    return d_passes_left < before;
}

burst_track::surroundings track_scheduler::surroundings_of(const heard_burst& burst) const
{
    std::vector<const burst_track*> others;
    for (const heard_burst* other : interferers_of(burst))
        others.push_back(other->track.get());
    const auto is_on_air = [&](const sync_estimate& other) {
        return other.is_sure &&
               other.start > burst.tuned.start - d_duration + d_preamble_length &&
               other.start < burst.end() - d_preamble_length;
    };
    const auto is_unfinished_body = [&](const heard_burst& other) {
        return other.body && !other.track && burst.overlaps(other);
    };
    const bool expects_others =
        is_announced(is_on_air) || find_in(d_bursts, is_unfinished_body);
    return burst.track->among(others, expects_others);
}

void track_scheduler::pass(const wave_list& wave)
{
    std::vector<burst_track::surroundings> around;
    for (const heard_burst* burst : wave)
        around.push_back(surroundings_of(*burst));
    std::vector<burst_signal> signals = d_pool.map(wave.size(), [&](size_t n) {
        return wave[n]->track->pass(d_samples, std::move(around[n]));
    });
    for (size_t n = 0; n < wave.size(); n++) {
        wave[n]->track->cancel(d_samples, std::move(signals[n]));
        if (d_bodies)
            read_headers(*wave[n]);
        check_codewords(*wave[n]);
    }
    for (heard_burst* burst : wave)
        follow_up(*burst);
}

void track_scheduler::check_codewords(heard_burst& burst)
{
    burst_track& track = *burst.track;
    if (!track.is_finished())
        return;
    bool is_intact = true;
    for (size_t m = 0; m < burst.members.size(); m++) {
        const sender& from = d_setup.sender_of(burst.members[m].transmitter);
        is_intact = is_intact && (d_bodies ? !contains(burst.undecided, from.transmitter)
                                           : track.decoder().is_intact(from));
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

//! Lets the other tracks and the search gain from a pass.
void track_scheduler::follow_up(heard_burst& burst)
{
    const burst_track& track = *burst.track;
    if (track.has_progressed())
        wake_around(burst);
    if (track.remaining() < search_ratio * burst.searched) {
        burst.searched = track.remaining();
        mark_for_search(burst.tuned.start - 2 * d_preamble_length,
                        burst.end() - 2 * d_symbol_length);
    }
}

} // namespace gr::multiuser
