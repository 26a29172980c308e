// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_queue.

#include "air/track/burst_queue.h"

namespace gr::multiuser {
namespace {

//! In a collision, a track's noise includes bursts that are not found yet. So the SNR is
//! taken against the least recent estimate, which may rise by this factor per burst.
constexpr double noise_rise = 1.1;

decoded_burst
describe(const burst_track& track, const std::vector<size_t>& transmitters, double noise)
{
    const receiver_setup& setup = track.model().setup;
    const group_decoder& decoder = track.decoder();
    const std::vector<size_t>& wants = setup.spec().wants;
    decoded_burst burst;
    burst.start = track.model().tuned().start;
    burst.arrivals.resize(setup.layout.antennas());
    burst.transmitters = transmitters;
    decoded_frame& frame = burst.frame;
    frame.messages.resize(wants.size(), { {}, false, true });
    frame.iterations = track.iterations();
    frame.widened = decoder.frame().widened;
    frame.stalled_at = decoder.frame().stalled_at;
    for (const size_t m : decoder.chosen())
        frame.chosen.push_back(place_in(setup.heard(), m));
    for (const burst_source& source : track.model().sources) {
        if (!contains(transmitters, source.from->transmitter))
            continue;
        burst.arrivals[source.from->first_antenna + source.antenna] =
            track.model().arrival_of(source, noise);
        for (const size_t m : source.from->decoded) {
            if (!contains(wants, m))
                continue;
            decoded_message& message = frame.messages[place_in(wants, m)] =
                decoder.result_of(m);
            message.silent = false; // even if it has no gains
            // With no checks, nothing shows that the bits are right.
            frame.decoded &= message.satisfied && !setup.link.messages[m].is_uncoded;
        }
    }
    burst.is_refined = track.is_finished() && track.passes() > 1;
    return burst;
}

} // namespace

burst_queue::~burst_queue()
{
    for (const entry& one : d_entries)
        d_pool.finish(one.decoding);
}

double burst_queue::background_noise(const burst_track& track)
{
    return d_noise = std::min(noise_rise * d_noise, track.model().quiet_noise());
}

void burst_queue::report(const burst_track& track,
                         const std::vector<size_t>& transmitters,
                         std::vector<size_t> others)
{
    d_entries.push_back({ describe(track, transmitters, background_noise(track)) });
    d_entries.back().burst.reported_apart = std::move(others);
}

void burst_queue::report(std::shared_ptr<const announced_body> body,
                         const burst_track* track)
{
    if (track)
        report(*track, { 0 }, {});
    else
        d_entries.emplace_back();
    d_entries.back().burst.body = std::move(body);
}

void burst_queue::decode(std::unique_ptr<burst_track> track,
                         std::optional<residual> samples,
                         bool is_sure)
{
    entry& added = d_entries.emplace_back(entry{ {}, std::move(track), {}, is_sure });
    added.decoding =
        d_pool.submit([own = added.track.get(), samples = std::move(samples)]() mutable {
            own->decode_alone(std::move(samples));
        });
}

std::optional<decoded_burst> burst_queue::pop()
{
    while (!d_entries.empty() &&
           (!d_entries.front().track || is_ready(d_entries.front().decoding))) {
        entry first = std::move(d_entries.front());
        d_entries.pop_front();
        if (!first.track)
            return std::move(first.burst);
        first.decoding.get();
        const burst_track& track = *first.track;
        if (first.is_sure || track.is_finished())
            return describe(
                track, track.decoder().transmitters(), track.model().quiet_noise());
    }
    return std::nullopt;
}

} // namespace gr::multiuser
