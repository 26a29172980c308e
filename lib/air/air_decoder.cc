// SPDX-License-Identifier: GPL-3.0-or-later

// Implements air_decoder: the order in which bursts are taken, and the choice between the
// aligned decoder and the collision decoder.

#include "air/air_decoder.h"

#include "model/names.h"

namespace gr::multiuser {
namespace {

//! The residual is not searched under an aligned burst of more transmitters than this.
constexpr size_t most_cancelled_together = 4;

// Transmitters are loosely aligned if they differ by more than these shares of the cyclic
// prefix or of the subcarrier spacing.
constexpr double loose_delay = 0.6;
constexpr double loose_offset = 0.2;

// After more than a few aligned bursts in a row that gave nothing, only one in
// retry_interval is tried again with tracks. That keeps the receiver in real time.
constexpr uint64_t few_failures = 2;
constexpr uint64_t retry_interval = 8;

//! A transmitter that seems this much weaker than another may be only the leakage of one
//! whose frequency is further off.
constexpr double leakage_db = 8;

//! Those that have power and a path to the receiver.
std::vector<size_t> audible_antennas(const link_description& link,
                                     size_t receiver,
                                     const burst_layout& layout)
{
    std::vector<size_t> antennas;
    for (const size_t m : link.heard_by(receiver)) {
        const signal_model signal = link.signal_of(m);
        for (size_t a = signal.transmitter; a < signal.transmitter + signal.antennas; a++)
            if (layout.power_of(a) > 0 && (antennas.empty() || antennas.back() < a))
                antennas.push_back(a);
    }
    return antennas;
}

std::vector<size_t> transmitters_in(const link_description& link,
                                    const std::vector<arrival>& arrivals)
{
    std::vector<size_t> present;
    for (size_t t = 0, a = 0; t < link.transmitters.size();
         a += link.channel.antennas_of(t++))
        if (arrivals[a].is_present ||
            arrivals[a + link.channel.antennas_of(t) - 1].is_present)
            present.push_back(t);
    return present;
}

size_t transmitters_of(const link_description& link, const std::vector<size_t>& antennas)
{
    std::vector<arrival> arrivals(link.antennas());
    for (const size_t a : antennas)
        arrivals[a].is_present = true;
    return transmitters_in(link, arrivals).size();
}

//! Whether tracks of their own may do better for these transmitters.
bool is_loosely_aligned(const std::vector<arrival>& arrivals, const air_spec& spec)
{
    for (const arrival& one : arrivals)
        for (const arrival& other : arrivals)
            if (one.is_present && other.is_present &&
                (one.snr_db - other.snr_db > leakage_db ||
                 one.delay - other.delay >
                     loose_delay * static_cast<double>(spec.prefix) ||
                 one.offset - other.offset >
                     loose_offset / static_cast<double>(spec.fft_size)))
                return true;
    return false;
}

} // namespace

air_decoder::air_decoder(const link_description& link, size_t receiver, int64_t first)
    : d_link(link),
      d_receiver(receiver),
      d_layout(link),
      d_audible(audible_antennas(link, receiver, d_layout)),
      d_transmitters(transmitters_of(link, d_audible)),
      d_samples(link.channel.antennas_at(receiver), sample_history(first)),
      d_finder(d_layout, d_audible, first),
      d_aligned(d_link, receiver, d_layout, d_audible),
      d_collisions(d_link, receiver, d_layout, d_audible, d_samples),
      d_residual_end(first)
{
    while (d_cleaners.size() < d_samples.size())
        d_cleaners.emplace_back(d_layout.spec());
    d_statistics.arrivals.resize(d_layout.antennas());
    d_statistics.transmitters.resize(link.transmitters.size());
    d_collisions.samples().forget_before(
        d_collisions.earliest_needed(d_finder.earliest()));
}

void air_decoder::clean(size_t antenna, const sample* samples, size_t count, bool is_last)
{
    auto& [blanker, filter] = d_cleaners[antenna];
    const std::vector<sample> cleaned =
        filter.process(blanker.process(samples, count, is_last), is_last);
    d_samples[antenna].append(cleaned.data(), cleaned.size());
}

void air_decoder::push(const std::vector<const sample*>& samples, size_t count)
{
    for (size_t a = 0; a < d_samples.size() && !d_end; a++)
        clean(a, samples.at(a), count, false);
    d_statistics.samples += count;
}

void air_decoder::search()
{
    if (d_has_ended && !d_end) {
        for (size_t a = 0; a < d_samples.size(); a++)
            clean(a, nullptr, 0, true);
        d_end = samples_end();
        const std::vector<sample> silence(d_finder.reach());
        for (sample_history& antenna : d_samples)
            antenna.append(silence.data(), silence.size());
    }
    for (auto places = d_finder.next(d_samples); !places.empty();
         places = d_finder.next(d_samples))
        d_found.push_back(places);
}

//! Those of the next burst, once its samples are all there.
std::vector<sync_estimate> air_decoder::next_places()
{
    const auto length = d_layout.duration();
    const auto is_whole = [&](const sync_estimate& place) {
        return d_end || place.start + length <= samples_end();
    };
    const auto slack = static_cast<int64_t>(d_layout.preamble_length());
    std::vector<sync_estimate> places;
    if (d_expected &&
        (d_found.empty() || d_found.front()[0].start >= d_expected->start + slack)) {
        const bool was_sought = d_end || d_finder.earliest() > d_expected->start + slack;
        if (was_sought && is_whole(*d_expected))
            places.push_back(*std::exchange(d_expected, std::nullopt));
    } else if (!d_found.empty() &&
               std::all_of(d_found.front().begin(), d_found.front().end(), is_whole)) {
        places = d_found.front();
        d_found.pop_front();
    }
    return places;
}

//! No burst that is still to be taken starts before this sample.
int64_t air_decoder::next_start() const
{
    return std::min({ d_finder.earliest(),
                      d_found.empty() ? INT64_MAX : d_found.front()[0].start,
                      d_expected ? d_expected->start : INT64_MAX });
}

std::optional<decoded_burst> air_decoder::pop()
{
    search();
    while (d_results.empty()) {
        const bool is_over = d_end && d_found.empty() && !d_expected;
        const int64_t whole = d_end ? INT64_MAX : samples_end() - d_layout.duration();
        d_collisions.advance(is_over ? INT64_MAX : std::min(next_start(), whole));
        if (collect_collisions())
            continue;
        const std::vector<sync_estimate> places = next_places();
        if (places.empty()) {
            forget_samples();
            return std::nullopt;
        }
        take(places);
    }
    decoded_burst next = std::move(d_results.front());
    d_results.pop_front();
    count(next);
    return next;
}

//! Returns whether the collision decoder had any result.
bool air_decoder::collect_collisions()
{
    const size_t before = d_results.size();
    while (auto burst = d_collisions.pop())
        d_results.push_back(std::move(*burst));
    return d_results.size() > before;
}

bool air_decoder::is_cut(int64_t start) const
{
    const auto symbol = static_cast<int64_t>(d_layout.symbol_length());
    return d_end && start + d_layout.duration() - symbol > *d_end;
}

void air_decoder::take(const std::vector<sync_estimate>& places)
{
    const sync_estimate& likeliest = places.front();
    // A burst that overlaps a tracked one is a collision. With only one transmitter it is
    // not: the earlier burst was cut short, unless it is this very burst.
    if (d_transmitters > 1 ? d_collisions.is_on_air(likeliest.start)
                           : d_collisions.has_burst_at(likeliest.start))
        return d_collisions.add(places);
    if (std::any_of(places.begin(), places.end(), [&](const sync_estimate& place) {
            return d_aligned.demodulate(d_samples, place);
        }))
        return take_aligned();

    // A burst's own data and preamble can pass for another preamble.
    const bool is_in_last_burst = likeliest.start < d_last_burst_end;
    if (d_transmitters > 1 && (likeliest.is_sure || !is_in_last_burst))
        d_collisions.add(places); // a stronger burst may have covered the pilots
    if (!likeliest.is_sure || is_in_last_burst || d_collisions.is_on_air(likeliest.start))
        return;
    if (is_cut(likeliest.start))
        d_statistics.is_cut_short |= d_statistics.foreign_bursts == 0;
    else
        d_statistics.foreign_bursts++;
}

// Tracks do better for a transmitter that is alone when its burst starts, since others
// may join it later, but they follow no steps of the receiver's gain. They also cancel
// what was decoded, where more may lie under it, and try again where the alignment was
// too loose.
void air_decoder::take_aligned()
{
    decoded_burst burst = d_aligned.burst();
    const std::vector<size_t> present = transmitters_in(d_link, burst.arrivals);
    const bool lacks_some = present.size() < d_transmitters;
    d_expected.reset();
    if (present.size() == 1 && lacks_some && !d_aligned.has_gain_step()) {
        d_collisions.take_over(burst, {});
        if (d_collisions.is_on_air(burst.start))
            return;
    }

    burst.frame = d_aligned.decode();
    d_statistics.refined = d_aligned.refined();
    d_expected = d_aligned.successor();
    const bool is_hopeless =
        d_failures > few_failures && d_failures % retry_interval != 0;
    d_failures++;
    const bool tries_again =
        present.size() > 1 &&
        (lacks_some ||
         (!is_hopeless && is_loosely_aligned(burst.arrivals, d_layout.spec())));
    decoded_burst reported = burst;
    if (tries_again)
        withhold_failures(reported);
    const std::vector<size_t> settled = transmitters_in(d_link, reported.arrivals);
    d_collisions.clear(burst.start, settled);
    collect_collisions();
    if (reported.reported_apart.empty() || !settled.empty())
        d_results.push_back(reported);
    if (!reported.reported_apart.empty() ||
        ((lacks_some || d_keeps_residual) && present.size() <= most_cancelled_together))
        d_collisions.take_over(burst, settled);
}

//! Leaves the transmitters of wanted messages that failed to the collision decoder.
void air_decoder::withhold_failures(decoded_burst& burst) const
{
    const std::vector<size_t>& wants = d_link.receivers[d_receiver].wants;
    std::vector<decoded_message>& messages = burst.frame.messages;
    for (size_t w = 0; w < wants.size(); w++)
        if (!messages[w].satisfied && !messages[w].silent)
            burst.reported_apart.push_back(d_link.messages[wants[w]].transmitter);
    for (size_t w = 0; w < wants.size(); w++)
        messages[w].silent |=
            contains(burst.reported_apart, d_link.messages[wants[w]].transmitter);
    for (const size_t t : burst.reported_apart)
        std::fill_n(&burst.arrivals[d_link.channel.first_antenna(t)],
                    d_link.channel.antennas_of(t),
                    arrival());
}

void air_decoder::count(const decoded_burst& burst)
{
    d_last_burst_end = burst.start + d_layout.duration() -
                       static_cast<int64_t>(d_layout.symbol_length());
    d_statistics.is_cut_short |= is_cut(burst.start);
    d_statistics.bursts++;
    for (const decoded_message& message : burst.frame.messages)
        d_failures = message.satisfied ? 0 : d_failures;
    d_statistics.arrivals = burst.arrivals;
    for (const size_t t : transmitters_in(d_link, burst.arrivals)) {
        const arrival* const first = &burst.arrivals[d_link.channel.first_antenna(t)];
        const arrival* const last = first + d_link.channel.antennas_of(t) - 1;
        d_statistics.transmitters[t].bursts++;
        d_statistics.transmitters[t].latest =
            first->snr_db >= last->snr_db ? *first : *last;
    }
}

void air_decoder::forget_samples()
{
    const int64_t needed = d_transmitters > 1 || d_keeps_residual
                               ? d_collisions.earliest_needed(next_start())
                               : next_start();
    residual& cancelled = d_collisions.samples();
    const int64_t final_end = d_end.value_or(needed);
    if (d_keeps_residual && final_end > d_residual_end) {
        const std::vector<sample> more =
            cancelled.read_all(0, d_residual_end, final_end - d_residual_end);
        d_residual.insert(d_residual.end(), more.begin(), more.end());
        d_residual_end = final_end;
    }
    cancelled.forget_before(needed - d_finder.reach());
    for (sample_history& antenna : d_samples)
        antenna.forget_before(needed - d_finder.reach());
}

} // namespace gr::multiuser
