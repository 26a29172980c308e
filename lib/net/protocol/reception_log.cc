// SPDX-License-Identifier: GPL-3.0-or-later

// Implements reception_log.

#include "net/protocol/reception_log.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::multiuser::net {
namespace {

//! The SNR is averaged over 100 ms, but a burst counts with at least the least weight.
constexpr double snr_memory = 100'000;
constexpr double least_snr_weight = 0.1;
//! A change by more than this is a step, which the average follows faster.
constexpr double sudden_change_db = 10;
constexpr double step_weight = 0.5;

// The margin rests where one first transmission in 7 fails, which HARQ makes cheap.
constexpr double margin_rise_db = 0.12;
constexpr double margin_fall_db = 0.02;
constexpr double least_margin_db = -2;
constexpr double most_margin_db = 6;

//! A block decodes once its LLRs hold about this share more than its information.
constexpr double code_overhead = 0.2;
//! One that fails with so much more has LLRs that mislead, so it starts anew.
constexpr double most_surplus = 0.5;

//! Feedback can be lost too, so each failure is told so often.
constexpr int reports_per_failure = 3;
constexpr size_t most_reports = 6;

} // namespace

void reception_log::adapt(const heard_layer& layer, bool has_arrived, ticks now)
{
    const double heard_db = layer.snr_db.value_or(NAN);
    if (std::isfinite(heard_db)) {
        const auto age = static_cast<double>(now - std::exchange(d_measured_at, now));
        const double least = std::abs(heard_db - snr_db()) > sudden_change_db
                                 ? step_weight
                                 : least_snr_weight;
        const double weight = std::max(1 - std::exp(-age / snr_memory), least);
        d_snr_db = weight * heard_db + (1 - weight) * d_snr_db.value_or(heard_db);
    }
    // Short bursts have a margin of their own, and none would bridge a step.
    const mode& used = layer.header.mode;
    if (layer.header.continues == 0 && used.length_index > short_length &&
        !(used.bits_per_cell() > rate_at(heard_db + sudden_change_db)))
        d_margin_db =
            std::clamp(d_margin_db + (has_arrived ? -margin_fall_db : margin_rise_db),
                       least_margin_db,
                       most_margin_db);
}

bool reception_log::note_block(uint64_t number, const heard_layer& layer, ticks now)
{
    if (number + feedback_span <= *d_blocks.rbegin() || !d_blocks.insert(number).second)
        return false;
    while (*d_blocks.begin() + feedback_span <= *d_blocks.rbegin())
        d_blocks.erase(d_blocks.begin());
    adapt(layer, true, now);
    return true;
}

// A header is not authentic, and has only the last bits of its serial number.
void reception_log::note_failure(const heard_layer& layer, bool combines, ticks now)
{
    const uint64_t newest = *d_blocks.rbegin();
    const uint64_t serial = newest + static_cast<int8_t>(layer.header.serial - newest);
    adapt(layer, false, now);
    if (serial > newest + feedback_span / 2)
        return;
    const double parts =
        std::ceil((layer.missing + code_overhead) / (1 + code_overhead) * whole_block);
    const auto missing = static_cast<uint64_t>(std::clamp<double>(parts, 2, whole_block));
    const bool may_continue = combines && layer.missing > -most_surplus;
    d_failures[serial] = { may_continue ? missing : whole_block, reports_per_failure };
    if (d_failures.size() > most_reports)
        d_failures.erase(d_failures.begin());
}

feedback reception_log::next_feedback(double crowding_db)
{
    feedback told;
    told.newest =
        std::max(*d_blocks.rbegin(), d_failures.empty() ? 0 : d_failures.rbegin()->first);
    for (uint64_t age = 0; age < std::min(feedback_span, told.newest); age++)
        told.absent |= d_blocks.count(told.newest - age) == 0 ? uint64_t{ 1 } << age : 0;
    for (auto one = d_failures.begin(); one != d_failures.end();) {
        const uint64_t age = told.newest - one->first;
        if (age < feedback_span)
            told.failures.push_back({ age, one->second.missing });
        one = --one->second.reports_left > 0 ? std::next(one) : d_failures.erase(one);
    }
    told.snr_db = snr_db() - d_margin_db - crowding_db;
    return told;
}

} // namespace gr::multiuser::net
