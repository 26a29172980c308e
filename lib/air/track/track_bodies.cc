// SPDX-License-Identifier: GPL-3.0-or-later

// The part of track_scheduler for bursts that describe themselves. A header that decodes
// announces a body at its own end and frequency offset. The body gets a track once it is
// whole, and is reported as soon as it has decoded or nothing more can help it.

#include "air/track/track_scheduler.h"

namespace gr::multiuser {

//! A header does not wait for the others in its track, which may be false alarms.
void track_scheduler::read_headers(heard_burst& burst)
{
    const burst_track& track = *burst.track;
    for (const burst_source& source : track.model().sources) {
        const size_t preamble = source.from->transmitter;
        const decoded_message& header =
            track.decoder().result_of(source.from->decoded[0]);
        if (!contains(burst.undecided, preamble) || !header.satisfied ||
            !d_bodies->is_header(header.bits))
            continue;
        erase_where(burst.undecided, [&](size_t one) { return one == preamble; });
        if (auto announced = d_bodies->body_after(header.bits, preamble)) {
            const arrival found = track.model().arrival_of(source, 1);
            const tuning tuned{ burst.end() + std::lround(found.delay), found.offset };
            auto body = std::make_unique<heard_body>(std::move(announced));
            const int64_t duration = body->setup.layout.duration();
            remember({ tuned, duration, {}, {}, true, {}, std::move(body) });
        }
    }
}

//! The baseline without cancellation: a header or body with all others as noise.
void track_scheduler::decode_among_noise(heard_burst& burst)
{
    decode_and_withdraw(*burst.track);
    read_headers(burst);
    if (burst.body)
        report_body(burst, true);
    burst.track.reset();
}

//! Returns whether any body was due. One that is hidden is tried again when the bursts
//! over it have made progress.
bool track_scheduler::start_due_body()
{
    heard_burst* const burst = find_in(d_bursts, [&](const heard_burst& one) {
        return one.body && one.body->is_due && !one.track && whole_at(one) <= now();
    });
    if (!burst)
        return false;
    burst->body->is_due = false;
    receiver_setup& setup = burst->body->setup;
    const burst_hypothesis hypothesis{ burst->tuned,
                                       { { 0, burst->tuned.start, true } } };
    if (auto found =
            acquire(setup, d_samples, hypothesis, [](size_t) { return false; })) {
        auto decoder = std::make_shared<group_decoder>(setup, setup.audible(), true);
        begin_passes(*burst,
                     std::make_unique<burst_track>(std::move(found->model), decoder));
    }
    return true;
}

//! Whether an undecided body may still gain from the cancellation of another burst.
bool track_scheduler::may_gain(const heard_burst& body) const
{
    // A header takes this long to show, and its body may overlap the end by a few
    // symbols.
    if (now() < whole_at(body) + d_duration + d_symbol_length)
        return true;
    const auto is_undecided = [&](const heard_burst& other) {
        return body.overlap_with(other) > d_symbol_length && &other != &body &&
               (other.body || (other.track && !other.track->is_finished()));
    };
    return (body.track && body.track->wants_pass()) || find_in(d_bursts, is_undecided);
}

void track_scheduler::report_body(heard_burst& burst, bool is_over)
{
    const bool has_decoded = burst.track && burst.track->is_finished();
    if (!has_decoded && !is_over && may_gain(burst))
        return;
    d_results.report(burst.body->announced, burst.track.get());
    burst.track.reset();
    burst.body.reset();
}

} // namespace gr::multiuser
