// SPDX-License-Identifier: GPL-3.0-or-later

// Implements stream_reassembler. Within a run, the sequence numbers tell what was lost.
// Between runs, only the damaged frames do.

#include "framing/stream_reassembler.h"

#include <algorithm>
#include <utility>

namespace gr::multiuser {
namespace {

//! No checksum, as in a frame that needs none, passes too.
bool passes(const std::vector<uint8_t>& checksum, const boost::crc_32_type& crc)
{
    return checksum == checksum_bytes(crc.checksum(), checksum.size());
}

} // namespace

//! A frame's payload, with the checksums taken off its end.
struct payload_parts {
    std::vector<uint8_t> bytes;
    std::vector<uint8_t> stream_checksum;
    std::vector<uint8_t> packet_checksum;

    payload_parts(const frame_content& frame, size_t capacity) : bytes(frame.payload)
    {
        if (frame.role == frame_role::covered)
            capacity -= repair_overhead_bytes;
        if (frame.has_stream_checksum())
            stream_checksum = take_last(checksum_size(capacity));
        if (frame.has_packet_checksum())
            packet_checksum = take_last(checksum_size(capacity));
    }

private:
    std::vector<uint8_t> take_last(size_t count)
    {
        const size_t rest = bytes.size() - std::min(count, bytes.size());
        std::vector<uint8_t> last(bytes.data() + rest, bytes.data() + bytes.size());
        bytes.resize(rest);
        return last;
    }
};

stream_reassembler::stream_reassembler(std::string name, size_t capacity)
    : d_capacity(capacity),
      d_statistics{ std::move(name) },
      d_repair(capacity)
{
}

stream_reassembler::delivery stream_reassembler::accept(frame_content frame)
{
    d_statistics.frames++;
    const uint64_t lost_before = d_statistics.lost;
    run_tracker::run* const run = d_runs.run_of(frame);
    delivery result;
    result.sequence = frame.sequence;
    result.frame_bytes = payload_parts(frame, d_capacity).bytes.size();
    result.is_repeat = !run && frame.role != frame_role::padding;
    if (result.is_repeat)
        return result;

    d_has_packets = d_has_packets || frame.starts_packet || frame.ends_packet;
    // Format 1 does not announce its padding, but packets hardly ever have any.
    d_expects_no_data = (frame.ends_stream || frame.role != frame_role::plain) &&
                        !(frame.run ? frame.is_last : d_has_packets);
    if (!run)
        return result;
    if (run != d_runs.current())
        switch_to(*run, frame, result);
    d_damaged_since_good = 0;
    d_runs.remember(frame);

    const uint64_t mixed_blocks = d_repair.mixed_blocks();
    std::vector<frame_content> ready = d_repair.accept(std::move(frame));
    if (d_repair.mixed_blocks() > mixed_blocks)
        note_splice();
    for (frame_content& data : ready)
        deliver(std::move(data), result);
    if (!d_repair.is_within_block())
        skip_frames_sent();
    d_statistics.repaired = d_repair.repaired();
    count_losses_at_end();
    result.lost = d_statistics.lost - lost_before;
    return result;
}

void stream_reassembler::switch_to(run_tracker::run& run,
                                   const frame_content& first,
                                   delivery& result)
{
    result.bytes = flush();
    d_statistics.restarts += d_is_run_open ? 1 : 0;
    uint64_t explained = first.sequence - std::min(first.sequence, run.next_sequence);
    if (d_open_packet) {
        skip_to(d_runs.current()->next_sequence + 1);
        explained++;
    }
    if (first.role != frame_role::repair)
        d_statistics.lost +=
            d_damaged_since_good - std::min(d_damaged_since_good, explained);

    d_runs.make_current(run);
    d_statistics.ended = false;
    d_statistics.next_sequence = run.next_sequence;
    d_is_run_open = true;
    d_is_run_intact = run.next_sequence == 0;
    d_stream_crc.reset();
}

void stream_reassembler::deliver(frame_content frame, delivery& result)
{
    run_tracker::run& run = *d_runs.current();
    if (frame.sequence < run.next_sequence || !d_is_run_open)
        return;
    frame.run = run.number;
    if (frame.role == frame_role::covered)
        d_runs.remember(frame); // it may have been rebuilt
    skip_to(frame.sequence);
    d_is_run_open = !frame.ends_stream;
    d_statistics.ended = frame.ends_stream;
    if (frame.role == frame_role::padding) {
        if (d_is_run_intact) // with no frame missing, the end should have come before
            note_splice();
        return;
    }

    d_statistics.next_sequence = ++run.next_sequence;
    d_statistics.delivered++;
    const payload_parts parts(frame, d_capacity);
    collect_packet(frame, parts, result);
    d_stream_crc.process_bytes(parts.bytes.data(), parts.bytes.size());
    if (d_is_run_intact && !passes(parts.stream_checksum, d_stream_crc))
        note_splice();
    d_statistics.bytes += parts.bytes.size();
    result.bytes.insert(result.bytes.end(), parts.bytes.begin(), parts.bytes.end());
}

void stream_reassembler::collect_packet(const frame_content& frame,
                                        const payload_parts& parts,
                                        delivery& result)
{
    if (frame.starts_packet ? d_open_packet.has_value()
                            : frame.ends_packet && !d_open_packet && d_is_run_intact)
        note_splice();
    if (frame.starts_packet)
        d_open_packet.emplace();
    if (!d_open_packet)
        return;
    std::vector<uint8_t>& packet = *d_open_packet;
    packet.insert(packet.end(), parts.bytes.begin(), parts.bytes.end());
    if (!frame.ends_packet)
        return;
    boost::crc_32_type crc;
    crc.process_bytes(packet.data(), packet.size());
    if (passes(parts.packet_checksum, crc))
        result.packet.swap(d_open_packet);
    else
        note_splice();
    d_open_packet.reset();
}

//! Counts the current run's frames before this one as lost.
void stream_reassembler::skip_to(uint64_t sequence)
{
    const uint64_t first = std::exchange(d_runs.current()->next_sequence, sequence);
    if (first == sequence)
        return;
    d_statistics.lost += sequence - first;
    if (d_statistics.gaps.size() < stream_statistics::max_gaps)
        d_statistics.gaps.emplace_back(first, sequence - first);
    d_is_run_intact = false;
    d_open_packet.reset();
}

//! A repair frame tells of data frames that were neither heard nor rebuilt.
void stream_reassembler::skip_frames_sent()
{
    if (d_is_run_open)
        skip_to(std::max(d_runs.current()->frames_sent, d_runs.current()->next_sequence));
}

//! For frames that seemed to be of one run, but do not fit together.
void stream_reassembler::note_splice()
{
    d_statistics.restarts++;
    d_is_run_intact = false;
}

void stream_reassembler::note_damaged()
{
    d_statistics.frames++;
    d_statistics.damaged++;
    d_damaged_since_good += d_expects_no_data ? 0 : 1;
    count_losses_at_end();
}

void stream_reassembler::count_losses_at_end()
{
    d_statistics.lost_at_end =
        std::max<uint64_t>(d_damaged_since_good, d_open_packet ? 1 : 0);
}

std::vector<uint8_t> stream_reassembler::flush()
{
    delivery result;
    for (frame_content& data : d_repair.flush())
        deliver(std::move(data), result);
    skip_frames_sent();
    return result.bytes;
}

} // namespace gr::multiuser
