// SPDX-License-Identifier: GPL-3.0-or-later

#include "decode/state_node.h"

#include "base/dispatch.h"
#include "base/errors.h"
#include "decode/layered_decoder.h"

namespace gr::multiuser {
namespace {

constexpr size_t max_table_bytes = size_t{ 1 } << 30;

superposition_layout layout_of(const receiver_model& model, size_t length)
{
    superposition_layout layout{ model.signals, 0, length };
    const auto undecoded = std::stable_partition(
        layout.signals.begin(), layout.signals.end(), [](const signal_model& signal) {
            return signal.code != nullptr;
        });
    layout.decoded = undecoded - layout.signals.begin();

    if (layout.signals.size() > max_exact_signals)
        refuse("{} messages reach this receiver, but the exact detector takes {} at most",
               layout.signals.size(),
               max_exact_signals);
    // Counted for the widest vectors, so that all machines take the same links.
    const uint64_t tables = layered_decoder::slots_needed(model, max_lanes);
    const uint64_t bytes = (tables * padded_length(length) * sizeof(float))
                           << layout.decoded;
    if (bytes > max_table_bytes)
        refuse(
            "decoding {} messages of length {} needs {} MB for the exact detector, and "
            "its limit is {} MB",
            layout.decoded,
            length,
            bytes >> 20,
            max_table_bytes >> 20);
    return layout;
}

} // namespace

state_node::state_node(const receiver_model& model, size_t length)
    : d_kernels(chosen_state_node_kernels()),
      d_layout(layout_of(model, length)),
      d_likelihoods(padded_length(length) << d_layout.decoded),
      d_odds(padded_length(length) * d_layout.decoded),
      d_scratch(2 * max_lanes << d_layout.signals.size())
{
}

void state_node::observe(const observation& frame) { observe_together({ frame }); }

void state_node::observe_together(const std::vector<observation>& frames)
{
    d_kernels.tabulate(d_layout, frames, d_scratch.data(), d_likelihoods.data());
    d_odds.fill(1);
}

void state_node::set_prior(size_t message, const llr* prior)
{
    d_kernels.to_odds(
        prior, d_layout.length, d_odds.data() + message * padded_length(d_layout.length));
}

void state_node::get_extrinsic(size_t message, llr* extrinsic)
{
    d_kernels.weigh(d_layout, d_likelihoods.data(), d_odds.data(), message, extrinsic);
}

} // namespace gr::multiuser
