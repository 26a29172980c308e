// SPDX-License-Identifier: GPL-3.0-or-later

// Implements block_contents.h.

#include "net/protocol/block_contents.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser::net {
namespace {

// An SNR is sent in steps from the least.
constexpr double least_snr_db = -15;
constexpr double snr_step_db = 0.25;
constexpr uint64_t most_snr_steps = 240;

} // namespace

size_t segment_overhead(uint64_t offset)
{
    bytes fields;
    put_number(bytes_in(block_sizes - 1), fields);
    put_number(offset, fields);
    return fields.size();
}

bytes write_contents(const block_contents& contents)
{
    const feedback& told = contents.feedback;
    const double steps = std::round((told.snr_db - least_snr_db) / snr_step_db);
    bytes out;
    put_number((contents.wants_answer ? 1 : 0) | (contents.is_busy ? 2 : 0) |
                   (told.must_wait ? 4 : 0),
               out);
    put_counted(contents.callsign, out);
    put_number(told.newest, out);
    put_number(told.absent, out);
    put_number(static_cast<uint64_t>(std::clamp<double>(steps, 0, most_snr_steps)), out);
    put_number(told.failures.size(), out);
    for (const failure_report& failure : told.failures) {
        put_number(failure.age, out);
        put_number(failure.missing, out);
    }
    for (const segment& one : contents.segments) {
        put_counted(one.data, out);
        put_number(one.offset, out);
    }
    return out;
}

std::optional<block_contents> read_contents(const bytes& message)
{
    wire_reader in(message);
    block_contents contents;
    const uint64_t flags = in.number(7);
    contents.wants_answer = (flags & 1) != 0;
    contents.is_busy = (flags & 2) != 0;
    const bytes callsign = in.counted();
    contents.callsign.assign(callsign.begin(), callsign.end());

    feedback& told = contents.feedback;
    told.newest = in.number(most_count);
    told.absent = in.number();
    told.snr_db =
        least_snr_db + snr_step_db * static_cast<double>(in.number(most_snr_steps));
    told.must_wait = (flags & 4) != 0;
    told.failures.resize(in.number(feedback_span));
    for (failure_report& failure : told.failures)
        failure = { in.number(feedback_span - 1), in.number(whole_block) };
    while (in.left() > 0) {
        bytes data = in.counted();
        if (data.empty())
            break;
        contents.segments.push_back({ in.number(most_count), std::move(data) });
    }
    if (in.has_failed() || !is_callsign(contents.callsign))
        return std::nullopt;
    return contents;
}

bool is_callsign(std::string_view text)
{
    return text.size() <= 12 &&
           text.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/-") ==
               std::string_view::npos;
}

} // namespace gr::multiuser::net
