// SPDX-License-Identifier: GPL-3.0-or-later

// Implements stream_reassembler. Lost frames and restarts show in the sequence numbers.

#include "modulation/stream_reassembler.h"

#include <algorithm>
#include <utility>

namespace gr::multiuser {

stream_reassembler::delivery stream_reassembler::accept(const frame_content& frame)
{
    d_statistics.frames += frame.role == frame_role::plain ? 1 : 0;
    const bool only_repeats_the_end =
        d_statistics.ended && frame.ends_stream && frame.payload.empty();
    if (only_repeats_the_end)
        return {};

    // Sequence numbers wrap around. A step backwards means that the transmitter started
    // again.
    const uint32_t ahead = frame.sequence - d_next_sequence;
    const bool restarted = d_statistics.ended || ahead > INT32_MAX;
    const uint64_t damaged = std::exchange(d_damaged_since_good, 0);
    delivery result{ std::max<uint64_t>(restarted ? frame.sequence : ahead,
                                        frame.role == frame_role::plain ? damaged : 0),
                     {} };
    if (result.lost > 0 && d_statistics.gaps.size() < stream_statistics::max_gaps)
        d_statistics.gaps.emplace_back(restarted ? 0 : d_next_sequence, result.lost);
    if (restarted && !d_statistics.ended && d_statistics.delivered > 0)
        d_statistics.restarts++;
    d_next_sequence = frame.sequence + 1;
    d_statistics.delivered++;
    d_statistics.lost += result.lost;
    d_statistics.bytes += frame.payload.size();
    d_statistics.ended = frame.ends_stream;

    if (restarted || result.lost > 0)
        d_open_packet.reset();
    if (frame.starts_packet)
        d_open_packet.emplace();
    if (d_open_packet)
        d_open_packet->insert(
            d_open_packet->end(), frame.payload.begin(), frame.payload.end());
    if (frame.ends_packet)
        result.packet = std::exchange(d_open_packet, std::nullopt);
    return result;
}

// A damaged frame may have been a repair frame, so only the sequence numbers tell of
// losses.
void stream_reassembler::note_coded(uint64_t repaired)
{
    d_statistics.frames++;
    d_statistics.repaired = repaired;
    d_damaged_since_good = 0;
}

void stream_reassembler::note_damaged()
{
    d_statistics.frames++;
    d_statistics.damaged++;
    if (!d_statistics.ended) // after the end it is most likely padding
        d_damaged_since_good++;
}

} // namespace gr::multiuser
