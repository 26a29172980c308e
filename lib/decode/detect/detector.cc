// SPDX-License-Identifier: GPL-3.0-or-later

// Chooses a receiver's detector, and wraps it in the stages that it does not decode
// itself.

#include "decode/detect/detector.h"

#include "base/dispatch.h"
#include "base/errors.h"
#include "decode/detect/gaussian_detector.h"
#include "decode/detect/imperfect_canceller.h"
#include "decode/detect/matched_filter.h"
#include "decode/detect/mmse_detector.h"
#include "decode/detect/own_detector.h"
#include "decode/detect/pair_detector.h"
#include "decode/detect/stage_detector.h"
#include "decode/detect/trellis/trellis_detector.h"

namespace gr::multiuser {

ldpc_code::sptr code_stand_in()
{
    static const auto repetition =
        std::make_shared<const ldpc_code>(parity_check_matrix(2, { { 0, 1 } }));
    return repetition;
}

namespace {

//! A state node has a table entry for each combination of the decoded bits in a time
//! slot.
void check_memory(const receiver_model& model, size_t length, size_t copies)
{
    constexpr size_t max_table_bytes = size_t{ 1 } << 30;
    const size_t slots = time_slots_of(model.signals);
    if (cancels_softly(model.detector) || model.signals.size() == 1 ||
        bits_of(model.signals) * slots > max_exact_bits)
        return;
    size_t decoded_bits = 0;
    for (const signal_model& signal : model.signals)
        decoded_bits += signal.code ? signal.points().bits() : 0;
    const uint64_t bytes = (copies * padded_length(length / slots) * sizeof(float))
                           << decoded_bits * slots;
    if (bytes > max_table_bytes)
        refuse(
            "decoding {} messages of length {} needs {} MB for the exact detector, and "
            "its limit is {} MB",
            model.decoded_signals(),
            length,
            bytes >> 20,
            max_table_bytes >> 20);
}

//! The detector of the channel itself. If it decodes trellises, it sets
//! `takes_trellises`.
std::unique_ptr<detector>
make_channel_detector(const receiver_model& model, size_t length, bool& takes_trellises)
{
    if (time_slots_of(model.signals) == 2)
        return std::make_unique<pair_detector>(model, length);
    const bool is_plain = model.antennas == 1 && are_all_bpsk(model.signals);
    if (model.detector == detector_kind::gaussian && is_plain)
        return std::make_unique<gaussian_detector>(model, length);
    // Without interference the MMSE filter combines the antennas, and loses nothing.
    if (cancels_softly(model.detector) || (model.signals.size() == 1 && !is_plain))
        return std::make_unique<mmse_detector>(model, length, model.antennas);
    takes_trellises = is_plain && model.schedule == schedule_kind::joint &&
                      std::any_of(model.signals.begin(),
                                  model.signals.end(),
                                  [](const signal_model& signal) {
                                      return signal.code && signal.inner;
                                  });
    if (takes_trellises)
        return std::make_unique<trellis_detector>(model, length);
    if (model.signals.size() == 1 && !model.discrete)
        return std::make_unique<matched_filter>(model.signals.front(), length);
    return std::make_unique<state_node>(model, length);
}

std::unique_ptr<detector> with_stages(std::unique_ptr<detector> inner,
                                      const receiver_model& model,
                                      size_t length,
                                      bool takes_trellises)
{
    std::vector<stage_detector::steps> messages;
    bool uses_priors = false;
    for (const signal_model& signal : model.signals) {
        if (!signal.code)
            continue;
        const stage_chain chain = signal.chain();
        auto& steps = messages.emplace_back();
        size_t bits = length;
        for (auto one = chain.rbegin(); one != chain.rend();
             bits = (*one++)->inputs_for(bits)) {
            if (takes_trellises && *one == signal.inner)
                continue;
            steps.push_back(
                { (*one)->make_decoder(bits),
                  aligned_array<llr>(padded_length(bits) * (*one)->planes()) });
            uses_priors = uses_priors || (*one)->uses_priors();
        }
    }
    return std::make_unique<stage_detector>(
        std::move(inner), std::move(messages), uses_priors);
}

} // namespace

std::vector<std::unique_ptr<detector>> make_detectors(const receiver_model& model,
                                                      size_t length,
                                                      size_t count,
                                                      size_t most_count)
{
    std::vector<std::unique_ptr<detector>> detectors(count);
    if (model.own_detector)
        detectors = make_own_detectors(model, length, count);
    else
        check_memory(model, length, most_count);
    for (std::unique_ptr<detector>& one : detectors) {
        bool takes_trellises = false;
        if (!one)
            one = make_channel_detector(model, length, takes_trellises);
        if (model.residual > 0)
            one = with_imperfect_cancelling(std::move(one), model, length);
        one = with_stages(std::move(one), model, length, takes_trellises);
    }
    return detectors;
}

} // namespace gr::multiuser
