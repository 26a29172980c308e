// SPDX-License-Identifier: GPL-3.0-or-later

// Implements state_node. The likelihoods come from the SIMD kernels on a Gaussian
// channel, and from the transition table on a discrete one.

#include "decode/detect/state_node.h"

#include "base/dispatch.h"
#include "base/errors.h"
#include "channel/transitions.h"

#include <cmath>

namespace gr::multiuser {
namespace {

constexpr float least_likelihood = 0x1p-86F; //!< as on Gaussian channels

superposition_layout layout_of(const receiver_model& model, size_t length)
{
    superposition_layout layout{ model.signals, 0, length };
    const auto undecoded = std::stable_partition(
        layout.signals.begin(), layout.signals.end(), [](const signal_model& signal) {
            return signal.code != nullptr;
        });
    layout.decoded = bits_of({ layout.signals.begin(), undecoded });

    if (const size_t bits = bits_of(layout.signals); bits > max_exact_bits)
        refuse("{} {} reach this receiver, but the exact detector takes {} at most; take "
               "`detector: {}`",
               bits,
               are_all_bpsk(layout.signals) ? "messages" : "bits at a time",
               max_exact_bits,
               are_all_bpsk(layout.signals) ? "gaussian" : "mmse");

    layout.prior_costs = { 0 };
    for (auto signal = undecoded; signal != layout.signals.end(); ++signal) {
        const auto nats = static_cast<float>(
            std::clamp(std::log((1 - signal->ones) / signal->ones), -100.0, 100.0));
        for (size_t level = 0; level < signal->points().bits(); level++) {
            for (size_t x = 0, known = layout.prior_costs.size(); x < known; x++) {
                layout.prior_costs.push_back(layout.prior_costs[x] +
                                             std::max(nats, 0.0F));
                layout.prior_costs[x] += std::max(-nats, 0.0F);
            }
        }
    }
    return layout;
}

//! A pass over a table of 7 bits or more costs several LDPC iterations. Still, a frame
//! gets 25 passes if it has the iterations for them. A smaller table costs about one
//! iteration, and its passes are thinned out only for frames that take very many.
int patience_for(const superposition_layout& layout, int iterations)
{
    if (!are_all_bpsk(layout.signals) && layout.decoded > 6)
        return std::clamp(iterations / 25, 1, 4);
    return iterations >= 1000 ? 6 : 1;
}

} // namespace

state_node::state_node(const receiver_model& model, size_t length)
    : d_discrete(model.discrete),
      d_kernels(chosen_state_node_kernels()),
      d_layout(layout_of(model, length)),
      d_patience(patience_for(d_layout, model.iterations)),
      d_first_bits{ 0 },
      d_likelihoods(padded_length(length) << d_layout.decoded),
      d_odds(padded_length(length) * d_layout.decoded),
      d_scratch(2 * max_lanes << bits_of(d_layout.signals))
{
    for (const signal_model& signal : d_layout.signals)
        if (signal.code)
            d_first_bits.push_back(d_first_bits.back() + signal.points().bits());
}

void state_node::observe(const observation& frame)
{
    if (d_discrete)
        look_up(frame, *d_discrete);
    else
        vector_detector::observe(frame);
}

void state_node::look_up(const observation& frame, const discrete_model& channel)
{
    const transition_table table = table_seen(channel, frame);
    const size_t symbols = table.front().size();
    const size_t entries = size_t{ 1 } << d_layout.decoded;
    // By output symbol. One more is for samples that are none, which are erasures.
    std::vector<float> rows((symbols + 1) * entries, least_likelihood);
    for (signal_set bits = 0; bits >> d_layout.signals.size() == 0; bits++) {
        const auto& outputs = table[row_for(channel, d_layout.signals, bits)];
        const double prior = probability_of(d_layout.signals, bits, ~(entries - 1));
        for (size_t y = 0; y < symbols; y++)
            rows[y * entries + bits % entries] += static_cast<float>(prior * outputs[y]);
    }
    for (float* row = rows.data(); row != rows.data() + rows.size(); row += entries)
        std::for_each_n(row,
                        entries,
                        [largest = *std::max_element(row, row + entries)](float& value) {
                            value /= largest;
                        });

    const size_t lanes = d_kernels.lanes;
    for (size_t first = 0; first < d_layout.length; first += lanes) {
        float* vectors = d_likelihoods.data() + first * entries;
        for (size_t lane = 0; lane < lanes; lane++) {
            const float y = first + lane < d_layout.length
                                ? frame.samples[0][first + lane].real()
                                : -1;
            const size_t row = y >= 0 && y < static_cast<float>(symbols)
                                   ? static_cast<size_t>(y)
                                   : symbols;
            for (size_t entry = 0; entry < entries; entry++)
                vectors[entry * lanes + lane] = rows[row * entries + entry];
        }
    }
    d_odds.fill(1);
}

void state_node::observe_together(const std::vector<observation>& frames)
{
    d_kernels.tabulate(d_layout, frames, d_scratch.data(), d_likelihoods.data());
    d_odds.fill(1);
}

void state_node::set_prior(size_t message, const llr* prior)
{
    const size_t plane = padded_length(d_layout.length);
    d_kernels.to_odds(prior,
                      (d_first_bits[message + 1] - d_first_bits[message]) * plane,
                      d_odds.data() + d_first_bits[message] * plane);
}

void state_node::get_extrinsic(size_t message, llr* extrinsic)
{
    const size_t first = d_first_bits[message];
    const size_t bits = d_first_bits[message + 1] - first;
    if (bits == 1)
        return d_kernels.weigh(
            d_layout, d_likelihoods.data(), d_odds.data(), first, extrinsic);
    // Each pass starts where the last ended, since that part of the table is still
    // cached.
    partial_sum sum = sum_after(0);
    sum.runs_backwards = d_ran_backwards = !d_ran_backwards;
    d_kernels.weigh_symbol(sum, first, bits, extrinsic);
}

partial_sum state_node::sum_after(size_t leading)
{
    return { d_layout, leading, d_likelihoods.data(), d_odds.data(), d_scratch.data() };
}

void state_node::get_likelihoods(size_t leading, float* likelihoods)
{
    d_kernels.fold(sum_after(leading), likelihoods);
}

void state_node::get_extrinsic_given(size_t leading,
                                     const float* evidence,
                                     size_t message,
                                     llr* extrinsic)
{
    d_kernels.weigh_given(sum_after(leading), evidence, message, extrinsic);
}

} // namespace gr::multiuser
