// SPDX-License-Identifier: GPL-3.0-or-later

// Implements trellis_detector. Samples and LLRs are reordered so that each SIMD lane has
// one stretch of the frame, and the BCJR algorithm runs again only if priors have
// changed.

#include "decode/detect/trellis/trellis_detector.h"

#include "base/dispatch.h"

#include <cfloat>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::multiuser {
namespace {

bool has_decoded_trellis(const signal_model& signal)
{
    return signal.code && signal.inner;
}

std::vector<const trellis*> decoded_trellises(const receiver_model& model)
{
    std::vector<const trellis*> codes;
    for (const signal_model& signal : model.signals)
        if (has_decoded_trellis(signal))
            codes.push_back(&signal.inner->trellis());
    return codes;
}

bool decodes_plain_messages(const receiver_model& model)
{
    return std::any_of(
        model.signals.begin(), model.signals.end(), [](const signal_model& signal) {
            return signal.code && !signal.inner;
        });
}

receiver_model with_trellises_first(receiver_model model)
{
    std::stable_partition(
        model.signals.begin(), model.signals.end(), has_decoded_trellis);
    return model;
}

size_t steps_for(size_t sections, size_t lanes)
{
    const size_t together = lanes * bcjr_task::block;
    return (sections + together - 1) / together * bcjr_task::block;
}

//! Gives each lane one stretch of the values. It goes tile by tile, since the stretches
//! lie too far apart for the cache.
template <typename T>
T* deal_to_lanes(const T* values, size_t count, size_t lanes, size_t stretch, T* vectors)
{
    constexpr size_t tile = 64;
    for (size_t first = 0; first < stretch; first += tile) {
        for (size_t lane = 0; lane < lanes && lane * stretch + first < count; lane++) {
            const T* const own = values + lane * stretch;
            const size_t end =
                std::min({ first + tile, stretch, count - lane * stretch });
            for (size_t i = first; i < end; i++)
                vectors[i * lanes + lane] = own[i];
        }
    }
    return vectors;
}

} // namespace

trellis_detector::trellis_detector(const receiver_model& model,
                                   size_t length,
                                   bool keeps_evidence)
    : d_kernels(chosen_state_node_kernels()),
      d_bcjr(chosen_bcjr_kernels()),
      d_trellis(decoded_trellises(model)),
      d_steps(steps_for(length / d_trellis.uses, d_kernels.lanes)),
      d_node(with_trellises_first(model), d_steps * d_kernels.lanes * d_trellis.uses),
      // Past the frame's end there are erasures, which leave the last state free.
      d_frame(1 + model.gains(), std::vector<sample>(d_node.length(), NAN)),
      d_priors(padded_length(d_steps * d_kernels.lanes * d_trellis.input_bits)),
      d_extrinsic(d_priors.size()),
      d_plain_llrs(padded_length(d_node.length())),
      d_odds(d_priors.size()),
      d_likelihoods(d_node.length() * d_trellis.symbols()),
      d_evidence(keeps_evidence || decodes_plain_messages(model) ? d_likelihoods.size()
                                                                 : 0),
      d_scratch(bcjr_task::scratch_vectors(d_trellis, d_steps) * d_kernels.lanes)
{
    for (size_t use = 0; use < length; use++)
        d_use_places.push_back(
            place_of(use / d_trellis.uses, use % d_trellis.uses, d_trellis.uses));

    size_t factor = 0;
    size_t plain = d_trellis.bits_of_factor.size();
    size_t first_bit = 0;
    for (const signal_model& signal : model.signals) {
        if (has_decoded_trellis(signal)) {
            const size_t bits = d_trellis.bits_of_factor[factor];
            const index_list& order = signal.inner->order();
            index_list places(order.size());
            for (size_t i = 0; i < order.size(); i++)
                places[order[i]] =
                    place_of(i / bits, first_bit + i % bits, d_trellis.input_bits);
            d_messages.push_back({ factor++, true, std::move(places) });
            first_bit += bits;
        } else if (signal.code) {
            d_messages.push_back({ plain++, false, {} });
        }
    }
}

uint32_t trellis_detector::place_of(size_t section, size_t offset, size_t count) const
{
    return (section % d_steps * count + offset) * d_kernels.lanes + section / d_steps;
}

void trellis_detector::observe(const observation& frame)
{
    const auto in_lanes = [&](const sample* values, std::vector<sample>& lanes) {
        return deal_to_lanes(values,
                             d_use_places.size(),
                             d_kernels.lanes,
                             d_steps * d_trellis.uses,
                             lanes.data());
    };
    observation moved = frame;
    moved.samples[0] = in_lanes(frame.samples[0], d_frame[0]);
    for (size_t t = 0; t < frame.gains.size(); t++)
        moved.gains[t] = in_lanes(frame.gains[t], d_frame[1 + t]);
    d_node.observe(moved);
    forget_priors();
}

void trellis_detector::observe_llrs(const float* nats)
{
    if (d_nats.size() == 0)
        d_nats = aligned_array<float>(d_node.length());
    deal_to_lanes(nats,
                  d_use_places.size(),
                  d_kernels.lanes,
                  d_steps * d_trellis.uses,
                  d_nats.data());
    d_bcjr.likelihoods_of(d_nats.data(), d_nats.size(), d_likelihoods.data());
    forget_priors();
    d_has_likelihoods = true;
}

void trellis_detector::forget_priors()
{
    d_priors.fill(0);
    for (message_state& message : d_messages) {
        message.is_certain = false;
        message.was_served = true;
    }
    d_has_news = true;
    d_has_likelihoods = d_paths_are_known = false;
}

void trellis_detector::set_prior(size_t message, const llr* prior)
{
    message_state& own = d_messages[message];
    const index_list& places = own.has_trellis ? own.places : d_use_places;
    llr* lanes = own.has_trellis ? d_priors.data() : d_plain_llrs.data();
    for (size_t i = 0; i < places.size(); i++)
        lanes[places[i]] = prior[i];
    if (own.has_trellis) {
        own.is_certain = std::all_of(prior, prior + places.size(), [](llr value) {
            return std::abs(value) >= max_message;
        });
        d_paths_are_known = false;
    } else {
        d_node.set_prior(own.signal, lanes);
        d_has_likelihoods = false;
    }
    d_has_news = true;
}

void trellis_detector::run()
{
    if (!std::exchange(d_has_likelihoods, true))
        d_node.get_likelihoods(d_trellis.bits_of_factor.size(), d_likelihoods.data());
    d_kernels.to_odds(d_priors.data(), d_priors.size(), d_odds.data());
    d_bcjr.run({ d_trellis,
                 d_steps,
                 d_likelihoods.data(),
                 d_odds.data(),
                 d_extrinsic.data(),
                 d_evidence.size() > 0 ? d_evidence.data() : nullptr,
                 d_scratch.data() });
    d_has_news = false;
    d_paths_are_known = true;
    for (message_state& message : d_messages) {
        message.was_served = false;
        d_paths_are_known =
            d_paths_are_known && (message.is_certain || !message.has_trellis);
    }
}

void trellis_detector::get_extrinsic(size_t message, llr* extrinsic)
{
    message_state& own = d_messages[message];
    if (d_has_news && own.was_served && (own.has_trellis || !d_paths_are_known))
        run();
    own.was_served = true;
    if (!own.has_trellis)
        d_node.get_extrinsic_given(d_trellis.bits_of_factor.size(),
                                   d_evidence.data(),
                                   own.signal,
                                   d_plain_llrs.data());
    const llr* lanes = own.has_trellis ? d_extrinsic.data() : d_plain_llrs.data();
    for (const uint32_t place : own.has_trellis ? own.places : d_use_places)
        *extrinsic++ = lanes[place];
}

void trellis_detector::get_output_extrinsic(llr* extrinsic) const
{
    const size_t lanes = d_kernels.lanes;
    for (const uint32_t place : d_use_places) {
        const float* zero = d_evidence.data() + place / lanes * 2 * lanes + place % lanes;
        const float steps =
            llr_per_nat * std::log((zero[0] + FLT_MIN) / (zero[lanes] + FLT_MIN));
        *extrinsic++ =
            static_cast<llr>(std::clamp<float>(steps, -max_message, max_message));
    }
}

} // namespace gr::multiuser
