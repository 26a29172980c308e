// SPDX-License-Identifier: GPL-3.0-or-later

// Implements set_chooser. It estimates mutual informations from the frame's gains, and
// tests each set of messages against its multiple-access rate bounds.

#include "decode/schedule/set_chooser.h"

#include "base/errors.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

constexpr size_t max_chosen_bits = 8;

//! Good codes need the mutual information to exceed their rate by about this factor.
constexpr double least_headroom = 1.06;

} // namespace

set_chooser::set_chooser(const receiver_model& model, size_t length)
    : d_signals(model.signals),
      d_law(make_law(model.discrete, {}, 0)),
      d_length(length)
{
    if (bits_of(d_signals) * time_slots_of(d_signals) > max_chosen_bits)
        refuse("{} {} reach this receiver, but a flexible one takes {} at most",
               bits_of(d_signals),
               are_all_bpsk(d_signals) ? "messages" : "bits at a time",
               max_chosen_bits / time_slots_of(d_signals));

    signal_set wanted = 0;
    signal_set optional = 0;
    for (size_t j = 0; j < d_signals.size(); j++) {
        const auto& code = d_signals[j].code;
        d_rates.push_back(
            code ? static_cast<double>(code->k()) / static_cast<double>(length) : 0);
        (d_signals[j].wanted ? wanted : optional) |= code ? 1U << j : 0;
    }

    const auto edges = [&](signal_set set) {
        size_t sum = 0;
        for (size_t j = 0; j < d_signals.size(); j++)
            sum += (set >> j & 1) == 1 ? d_signals[j].code->matrix().edges() : 0;
        return sum;
    };
    d_choices = decoding_choices(wanted, optional);
    std::stable_sort(d_choices.begin(), d_choices.end(), [&](signal_set a, signal_set b) {
        return edges(a) < edges(b);
    });
}

signal_set set_chooser::choose(const observation& frame) const
{
    const std::vector<double> bits = d_law->frame_information(d_signals, frame, d_length);
    return *std::find_if(d_choices.begin(), d_choices.end() - 1, [&](signal_set set) {
        return headroom_of(bounds_for(set, d_signals), d_rates, bits) >= least_headroom;
    });
}

} // namespace gr::multiuser
