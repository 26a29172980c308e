// SPDX-License-Identifier: GPL-3.0-or-later

// Implements run_tracker.

#include "framing/run_tracker.h"

#include "framing/erasure_code.h"

#include <boost/crc.hpp>

namespace gr::multiuser {
namespace {

//! A run that draws the number of a remembered one, and sends the same bytes, passes for
//! its repeat. With so many, that happens to two in a million equal readings of a sensor.
constexpr size_t remembered_runs = 512;

//! Forgotten frames are still known as repeats. The CRCs only tell apart runs that were
//! given the same number.
constexpr size_t remembered_frames = 128;

//! A data frame and the repair frames that may follow it.
constexpr uint64_t places_per_sequence = 1 + most_repair_ratio * repair_block_frames;

bool is_whole_repair_frame(const frame_content& frame)
{
    return frame.role == frame_role::repair &&
           frame.payload.size() > repair_overhead_bytes;
}

uint64_t place_in_run(const frame_content& frame)
{
    if (!is_whole_repair_frame(frame))
        return frame.sequence * places_per_sequence;
    return (frame.sequence + repair_block_frames - 1) * places_per_sequence + 1 +
           repair_payload::unpack(frame.payload).row;
}

//! How many data frames its run had sent when it sent this frame.
uint64_t data_frames_sent(const frame_content& frame)
{
    if (is_whole_repair_frame(frame))
        return frame.sequence + repair_payload::unpack(frame.payload).frames;
    return frame.sequence + (frame.role == frame_role::padding ? 0 : 1);
}

uint32_t digest_of(const frame_content& frame)
{
    boost::crc_32_type crc;
    crc.process_bytes(frame.payload.data(), frame.payload.size());
    for (const bool flag : { frame.starts_packet, frame.ends_packet, frame.ends_stream })
        crc.process_byte(flag ? 1 : 0);
    return crc.checksum();
}

uint64_t latest_place(const run_tracker::run& run) { return run.heard.rbegin()->first; }

bool is_past_the_end(const run_tracker::run& run, const frame_content& frame)
{
    return run.end && (frame.role == frame_role::padding ? frame.sequence != *run.end
                                                         : frame.sequence >= *run.end);
}

//! Format 1 pads with empty frames that end the stream again, under the next number.
bool may_be_padding(const frame_content& frame)
{
    return !frame.run && frame.role == frame_role::plain && frame.ends_stream &&
           frame.payload.empty();
}

} // namespace

run_tracker::run* run_tracker::run_of(frame_content& frame)
{
    const auto newest = std::find_if(d_runs.begin(), d_runs.end(), [&](const run& one) {
        return one.number == frame.run;
    });
    const uint64_t sent = frame.sequence;
    verdict found = verdict::begins_another;
    if (newest != d_runs.end()) {
        if (frame.run)
            frame.sequence =
                unwrapped_sequence(sent, latest_place(*newest) / places_per_sequence);
        if (may_be_padding(frame) && newest->end == frame.sequence)
            frame.role = frame_role::padding;
        found = judge(*newest, frame);
    }
    if (found == verdict::is_old)
        return nullptr;
    if (found == verdict::begins_another)
        frame.sequence = sent;
    run& own =
        found == verdict::goes_on ? *newest : d_runs.emplace_front(run{ frame.run });
    if (may_be_padding(frame) && frame.sequence > own.next_sequence)
        frame.role = frame_role::padding;
    return &own;
}

//! \param newest the latest run with the frame's number
run_tracker::verdict run_tracker::judge(const run& newest,
                                        const frame_content& frame) const
{
    const bool is_within = !is_past_the_end(newest, frame);
    if (is_within && place_in_run(frame) > latest_place(newest)) {
        const bool is_over = newest.end && &newest != d_current;
        return is_over || (frame.starts_packet && was_heard(frame)) ? verdict::is_old
                                                                    : verdict::goes_on;
    }
    if ((is_within && frame.role == frame_role::padding) || was_heard(frame))
        return verdict::is_old;
    // An earlier frame that is not remembered was delivered, or counted as lost. But only
    // another run would end where this one went on.
    const bool ends_elsewhere = frame.ends_stream && frame.role != frame_role::repair &&
                                newest.end != frame.sequence + 1;
    return frame.run && is_within && !ends_elsewhere &&
                   newest.heard.count(place_in_run(frame)) == 0
               ? verdict::is_old
               : verdict::begins_another;
}

bool run_tracker::was_heard(const frame_content& frame) const
{
    return frame.run && std::any_of(d_runs.begin(), d_runs.end(), [&](const run& one) {
               if (one.number != frame.run)
                   return false;
               const auto heard = one.heard.find(place_in_run(frame));
               return heard != one.heard.end() && heard->second == digest_of(frame);
           });
}

void run_tracker::make_current(run& chosen)
{
    d_current = &chosen;
    if (d_runs.size() > remembered_runs) // then `chosen` has just come in at the front
        d_runs.pop_back();
}

void run_tracker::remember(const frame_content& frame)
{
    std::map<uint64_t, uint32_t>& heard = d_current->heard;
    heard[place_in_run(frame)] = digest_of(frame);
    if (heard.size() > remembered_frames)
        heard.erase(std::next(heard.begin()));
    const uint64_t sent = data_frames_sent(frame);
    d_current->frames_sent = std::max(d_current->frames_sent, sent);
    // Only a stream's last block is short.
    if (frame.ends_stream ||
        (frame.role == frame_role::repair && sent % repair_block_frames != 0))
        d_current->end = sent;
}

} // namespace gr::multiuser
