// SPDX-License-Identifier: GPL-3.0-or-later

// Implements collision_decoder. A track gets passes for as long as it makes progress, and
// again whenever an overlapping one has. Effort is counted in passes and not in seconds,
// so a recording gives the same result on any machine.

#include "air/collision/collision_decoder.h"

#include "base/errors.h"
#include "model/default_detector.h"
#include "model/names.h"

namespace gr::multiuser {
namespace {

//! A burst is given up when it started this many durations before now.
constexpr int64_t window_depth = 3;

//! While there are bursts, time moves on at least so often in a burst's duration.
constexpr int64_t ticks_in_burst = 4;

//! A pass makes progress if it leaves less than this share of what remained.
constexpr float progress_ratio = 0.98F;
constexpr int full_patience = 2;

//! A burst is decoded again at most so often after its frame has failed the CRC.
constexpr int most_wrong_codewords = 3;

//! The residual under a burst is searched again when so little of it remains, as a share
//! of what did at the last search.
constexpr float search_ratio = 0.4F;

//! The mean effort is limited to so many passes in a burst's duration.
constexpr double passes_in_burst = 120;

//! All tracks together hold at most so many cells, of about 100 bytes each.
constexpr size_t most_tracked_cells = size_t{ 1 } << 23;

//! The estimate of the noise floor may rise by this factor with each burst.
constexpr double noise_rise = 1.1;

} // namespace

collision_decoder::collision_decoder(const link_description& link,
                                     size_t receiver,
                                     const burst_layout& layout,
                                     const std::vector<size_t>& antennas,
                                     const std::vector<sample_history>& received)
    : d_link(link),
      d_receiver(receiver),
      d_duration(layout.duration()),
      d_preamble_length(static_cast<int64_t>(layout.preamble_length())),
      d_most_tracks(
          std::max<size_t>(most_tracked_cells / (link.length * received.size()), 4)),
      d_tools(layout, received),
      d_finder(layout,
               antennas,
               0,
               [this](size_t antenna, int64_t earliest, int64_t latest) {
                   return may_start(
                       d_transmitter_of[antenna], earliest, std::min(latest, d_now));
               }),
      d_last_reported(link.transmitters.size(), INT64_MIN / 2)
{
    for (size_t t = 0; t < link.transmitters.size(); t++)
        d_transmitter_of.insert(d_transmitter_of.end(), link.channel.antennas_of(t), t);
}

// If the caller has found a burst at `now`, the search also takes others that start just
// after it. Otherwise it stops short of `now`, where an aligned burst may be about to
// start.
void collision_decoder::set_time(int64_t now, bool has_burst)
{
    const int64_t symbol = d_tools.modem.symbol_length();
    d_latest_start = std::max(now, d_now) + (has_burst ? symbol : -symbol);
    if (now <= d_now)
        return;
    const double durations =
        static_cast<double>(now - d_now) / static_cast<double>(d_duration);
    d_passes_left = std::min(d_passes_left + passes_in_burst * durations,
                             passes_in_burst * window_depth);
    d_now = now;
    d_tools.samples.extend_horizon(now + d_duration);
}

// A successor is tried a preamble late. By then the caller has usually found it, and may
// have decoded it as part of an aligned burst.
int64_t collision_decoder::next_event() const
{
    int64_t next = d_now + d_duration / ticks_in_burst;
    for (const heard_burst& burst : d_bursts)
        if (burst.successor)
            next = std::min(next, burst.successor->start + d_preamble_length);
    return next;
}

void collision_decoder::advance(int64_t time)
{
    while (d_results.empty() && !d_bursts.empty() && next_event() < time) {
        set_time(next_event(), false);
        for (heard_burst& burst : d_bursts)
            if (burst.successor && burst.successor->start + d_preamble_length <= d_now)
                acquire(*std::exchange(burst.successor, std::nullopt));
        settle();
    }
}

void collision_decoder::add(const std::vector<sync_estimate>& places)
{
    const int64_t start = places.front().start;
    set_time(start, true);
    acquire_likeliest(places);
    // A preamble can hide another that overlaps it.
    mark_for_search(start - d_preamble_length, start + 2 * d_preamble_length);
    settle();
}

void collision_decoder::take_over(const decoded_burst& burst,
                                  const std::vector<size_t>& reported)
{
    set_time(burst.start, true);
    std::multimap<double, size_t, std::greater<>> antennas_by_snr;
    for (size_t a = 0; a < burst.arrivals.size(); a++)
        if (burst.arrivals[a].is_present)
            antennas_by_snr.emplace(burst.arrivals[a].snr_db, a);

    // Where its preamble shows, that tells a weaker one's place better than its pilots
    // did.
    for (const auto& [snr_db, a] : antennas_by_snr) {
        const arrival& one = burst.arrivals[a];
        if (acquire({ burst.start + std::lround(one.delay), one.offset, true, a }))
            search_residual();
    }
    const std::vector<size_t>& wants = d_link.receivers[d_receiver].wants;
    for (heard_burst& heard : d_bursts) {
        if (!heard.track || std::abs(heard.start - burst.start) > d_preamble_length)
            continue;
        heard.is_reported = contains(reported, heard.transmitter);
        for (size_t w = 0; w < burst.frame.messages.size(); w++) {
            const auto place = sender(heard.transmitter).place_of(wants[w]);
            if (place && burst.frame.messages[w].satisfied)
                heard.track->decoder()->assume(*place, burst.frame.messages[w].bits);
        }
    }
    settle();
}

void collision_decoder::clear(int64_t start, const std::vector<size_t>& transmitters)
{
    for (heard_burst& burst : d_bursts)
        report(burst);
    d_bursts.clear();
    d_search_first = INT64_MAX;
    d_search_last = INT64_MIN;
    for (const size_t t : transmitters)
        d_last_reported[t] = start;
}

std::optional<decoded_burst> collision_decoder::pop()
{
    if (d_results.empty())
        return std::nullopt;
    decoded_burst next = std::move(d_results.front());
    d_results.pop_front();
    return next;
}

bool collision_decoder::is_on_air(int64_t time) const
{
    const auto slack = static_cast<int64_t>(d_tools.modem.layout().spec().prefix);
    return std::any_of(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& burst) {
        return burst.is_certain && burst.start + d_duration > time + slack;
    });
}

bool collision_decoder::has_burst_at(int64_t start) const
{
    return std::any_of(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& burst) {
        return std::abs(burst.start - start) < d_tools.modem.symbol_length();
    });
}

int64_t collision_decoder::earliest_needed(int64_t next) const
{
    return std::min(next, d_bursts.empty() ? next : d_bursts.front().start) - d_duration;
}

void collision_decoder::settle()
{
    search_residual();
    while (make_passes())
        search_residual();
    report_and_retire();
}

lone_transmitter& collision_decoder::sender(size_t transmitter)
{
    return d_senders
        .try_emplace(transmitter, d_link, d_receiver, transmitter, d_tools.modem)
        .first->second;
}

//! A transmitter's bursts do not overlap each other.
bool collision_decoder::may_start(size_t transmitter,
                                  int64_t earliest,
                                  int64_t latest) const
{
    const int64_t apart = d_duration - d_tools.modem.symbol_length() - d_duration / 1000;
    for (const heard_burst& burst : d_bursts)
        if (burst.is_certain && burst.transmitter == transmitter &&
            std::abs(burst.start - earliest) < apart)
            earliest = burst.start + apart;
    return earliest <= latest;
}

bool collision_decoder::is_tracked(const sync_estimate& place) const
{
    return std::any_of(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& burst) {
        return place.antenna && burst.transmitter == d_transmitter_of[*place.antenna] &&
               std::abs(burst.start - place.start) <= d_tools.modem.margin();
    });
}

//! Starts a track if a new burst is there, and returns whether one is.
bool collision_decoder::acquire(const sync_estimate& place)
{
    const size_t tracks =
        std::count_if(d_bursts.begin(), d_bursts.end(), [](const heard_burst& burst) {
            return burst.track != nullptr;
        });
    if (!place.antenna || tracks >= d_most_tracks)
        return false;
    const size_t transmitter = d_transmitter_of[*place.antenna];
    if (!may_start(transmitter, place.start, place.start) || is_tracked(place))
        return false;
    auto track = std::make_unique<burst_track>(d_tools, sender(transmitter));
    if (!track->acquire(place))
        return false;

    const auto later =
        std::find_if(d_bursts.begin(), d_bursts.end(), [&](const heard_burst& burst) {
            return burst.start > place.start;
        });
    const sync_estimate successor = track->successor();
    heard_burst& burst = *d_bursts.insert(
        later, { transmitter, place.start, std::move(track), successor });
    burst.patience = full_patience;
    burst.is_certain = burst.track->is_sure();
    if (!d_tools.modem.layout().spec().cancels) {
        while (!burst.track->is_finished() && burst.patience > 0)
            pass(burst);
        burst.track->withdraw();
    }
    wake_around(burst);
    mark_for_search(place.start - d_preamble_length, place.start + 2 * d_preamble_length);
    return true;
}

//! The other candidates are mostly that burst's preamble, mistaken for other ones.
bool collision_decoder::acquire_likeliest(const std::vector<sync_estimate>& places)
{
    for (const sync_estimate& place : places) {
        if (is_tracked(place) || place.start > d_latest_start)
            return false;
        if (acquire(place))
            return true;
    }
    return false;
}

void collision_decoder::mark_for_search(int64_t first, int64_t last)
{
    d_search_first = std::min(d_search_first, first);
    d_search_last = std::max(d_search_last, last);
}

void collision_decoder::search_residual()
{
    const int64_t until = std::min(d_now, d_latest_start);
    while (d_search_first < std::min(d_search_last, until)) {
        const int64_t first =
            std::max(d_search_first, d_now - (window_depth + 1) * d_duration);
        const int64_t last = std::min(d_search_last, until);
        // What starts after that is left for later.
        d_search_first = d_search_last > until ? until : INT64_MAX;
        d_search_last = d_search_last > until ? d_search_last : INT64_MIN;
        if (!d_finder.is_any_sought(first, last))
            continue;

        const int64_t from = first - d_finder.lookbehind();
        const int64_t end =
            std::min(last + d_finder.lookahead(), d_tools.samples.horizon());
        std::vector<sample_history> samples(d_tools.samples.antennas(),
                                            sample_history(from));
        for (size_t a = 0; a < samples.size(); a++)
            samples[a].append(d_tools.samples.read(a, from, end - from).data(),
                              end - from);
        d_finder.restart(first);
        for (auto places = d_finder.next(samples); !places.empty();
             places = d_finder.next(samples)) {
            if (acquire_likeliest(places)) { // which has changed the residual
                mark_for_search(places.front().start, last);
                break;
            }
        }
    }
}

bool collision_decoder::overlap(const heard_burst& one, const heard_burst& other) const
{
    return one.transmitter != other.transmitter &&
           std::abs(one.start - other.start) < d_duration;
}

void collision_decoder::wake_around(const heard_burst& burst)
{
    for (heard_burst& other : d_bursts)
        if (overlap(burst, other))
            other.patience = std::max(other.patience, 1);
}

//! Goes on until no track makes progress. Returns whether it made any pass.
bool collision_decoder::make_passes()
{
    const double before = d_passes_left;
    for (bool goes_on = true; std::exchange(goes_on, false);) {
        for (heard_burst& burst : d_bursts) {
            if (burst.track && !burst.track->is_finished() && burst.patience > 0 &&
                d_passes_left >= 1) {
                pass(burst);
                goes_on = true;
            }
        }
    }
    return d_passes_left < before;
}

void collision_decoder::pass(heard_burst& burst)
{
    std::vector<const burst_track*> others;
    for (const heard_burst& other : d_bursts)
        if (other.track && other.track->interferes() && overlap(burst, other))
            others.push_back(other.track.get());
    burst_track& track = *burst.track;
    track.pass(others);
    d_passes_left--;
    burst.patience--;
    const bool is_intact =
        track.is_finished() && sender(burst.transmitter).is_intact(*track.decoder());
    burst.is_certain = burst.is_certain || is_intact;

    const float remaining = track.remaining();
    if (remaining < progress_ratio * burst.announced) {
        burst.announced = remaining;
        burst.patience = full_patience;
        wake_around(burst);
    }
    if (remaining < search_ratio * burst.searched) {
        burst.searched = remaining;
        mark_for_search(burst.start - 2 * d_preamble_length, burst.start + d_duration);
    }
    // Under interference the likeliest codeword can be a wrong one, by a few bits. It is
    // good enough to cancel, and the right one shows once the others are gone.
    if (track.is_finished() && !is_intact &&
        burst.wrong_codewords++ < most_wrong_codewords) {
        track.reopen();
        burst.announced = 1;
        burst.patience = 0;
    }
}

// Once the air is clear, nothing more can help the bursts before.
void collision_decoder::report_and_retire()
{
    const bool is_clear = d_bursts.empty() || d_bursts.back().start + d_duration <= d_now;
    for (heard_burst& burst : d_bursts) {
        const bool is_over = is_clear || burst.start + window_depth * d_duration <= d_now;
        if (burst.track && !burst.track->is_finished() && !is_over)
            break;
        report(burst);
        if (is_over || (burst.track && !burst.track->interferes()))
            burst.track.reset();
    }
    while (!d_bursts.empty() &&
           d_bursts.front().start + (window_depth + 2) * d_duration < d_now)
        d_bursts.pop_front();
}

//! Once, and only where a key would have made a difference.
void collision_decoder::warn_of_unheeded_keys(const burst_track& track)
{
    if (d_has_warned)
        return;
    const receiver_spec& spec = d_link.receivers[d_receiver];
    std::vector<std::string> keys;
    if (spec.schedule() == schedule_kind::successive)
        keys.emplace_back("`schedule`");
    if (spec.detector != default_detector(d_link, d_receiver))
        keys.emplace_back("`detector`");
    if (track.iterations() > spec.iterations)
        keys.emplace_back("`iterations`");
    d_has_warned = !keys.empty();
    if (d_has_warned)
        warn("{}: bursts that are not aligned are decoded jointly for as long as they "
             "make "
             "progress, whatever its {}",
             spec.place,
             fmt::join(keys, " and "));
}

// A burst that is found after a later one of its transmitter is only cancelled, because
// each stream must stay in order.
void collision_decoder::report(heard_burst& burst)
{
    if (std::exchange(burst.is_reported, true) ||
        burst.start < d_last_reported[burst.transmitter] + d_duration / 2)
        return;
    const burst_track& track = *burst.track;
    const lone_transmitter& from = sender(burst.transmitter);
    if (!burst.is_certain)
        return;
    d_last_reported[burst.transmitter] = burst.start;
    warn_of_unheeded_keys(track);

    decoded_burst& result = d_results.emplace_back();
    result.start = track.start();
    result.frame.iterations = track.iterations();
    const std::vector<size_t> heard = d_link.heard_by(d_receiver);
    for (const size_t m : from.decoded())
        result.frame.chosen.push_back(std::find(heard.begin(), heard.end(), m) -
                                      heard.begin());
    for (const size_t m : d_link.receivers[d_receiver].wants) {
        const auto place = from.place_of(m);
        const decoded_message& message = result.frame.messages.emplace_back(
            place ? track.decoder()->result(*place) : decoded_message{ {}, false, true });
        const bool is_sure = message.satisfied && !d_link.messages[m].is_uncoded;
        result.frame.decoded = result.frame.decoded && (is_sure || message.silent);
    }

    d_noise = std::min(noise_rise * d_noise, track.noise());
    const std::vector<arrival> arrivals = track.arrivals(d_noise);
    result.arrivals.resize(d_transmitter_of.size());
    std::copy(arrivals.begin(), arrivals.end(), &result.arrivals[from.first_antenna()]);
    for (const heard_burst& other : d_bursts)
        if (overlap(burst, other))
            result.reported_apart.push_back(other.transmitter);
}

} // namespace gr::multiuser
