// SPDX-License-Identifier: GPL-3.0-or-later

// Rewrites each pair of channel uses as two samples of twice as many BPSK signals, and
// hands those to the detectors of a single channel use.

#include "decode/detect/pair_detector.h"

#include "base/dispatch.h"
#include "base/errors.h"
#include "modulation/signature.h"

namespace gr::multiuser {

observation pair_detector::projection::view(float noise_variance) const
{
    observation seen{ samples.data(), {}, noise_variance };
    for (const auto& gain : gains)
        seen.gains.push_back(gain.data());
    return seen;
}

pair_detector::pair_detector(const receiver_model& model, size_t length)
    : d_signals(model.signals),
      d_pairs(length / 2),
      d_is_exact(model.detector == detector_kind::exact),
      d_llrs{ aligned_array<llr>(padded_length(d_pairs)),
              aligned_array<llr>(padded_length(d_pairs)) },
      d_second_sample(padded_length(d_pairs))
{
    const bool cancels = model.detector == detector_kind::gaussian;
    if (length % 2 != 0)
        refuse("Alamouti's code needs an even length, not {}", length);
    if (!cancels && 2 * d_signals.size() > max_exact_signals)
        refuse("{} messages reach this receiver, but with Alamouti's code it takes {} at "
               "most; take `detector: gaussian`",
               d_signals.size(),
               max_exact_signals / 2);

    // Signal j in slot s becomes signal 2 j + s, with a gain of its own.
    receiver_model doubled{ 2 * d_signals.size(), {} };
    for (size_t j = 0; j < doubled.transmitters; j++) {
        doubled.signals.push_back(
            { j, 1, d_signals[j / 2].code, false, 1, d_signals[j / 2].ones });
        if (d_signals[j / 2].code)
            d_decoded.push_back(j);
    }
    while (cancels && d_cancellers.size() < d_uses.size())
        d_cancellers.emplace_back(doubled, d_pairs);
    while (!cancels && d_nodes.size() < (d_is_exact ? 1 : d_decoded.size()))
        d_nodes.emplace_back(doubled, d_pairs);

    d_combined.samples.resize(d_pairs);
    d_combined.gains.assign(doubled.transmitters, d_combined.samples);
    d_uses = { d_combined, d_combined };
}

void pair_detector::split(const observation& frame)
{
    for (size_t i = 0; i < d_pairs; i++) {
        const auto [first, second] = pair_at(frame.samples, 2 * i);
        d_uses[0].samples[i] = first;
        d_uses[1].samples[i] = second;
    }
    for (size_t j = 0; j < 2 * d_signals.size(); j++) {
        const signal_model& signal = d_signals[j / 2];
        for (size_t i = 0; i < d_pairs; i++) {
            const auto [first, second] = signature_of(signal.amplitude,
                                                      &frame.gains[signal.transmitter],
                                                      signal.antennas,
                                                      2 * i,
                                                      j % 2);
            d_uses[0].gains[j][i] = first;
            d_uses[1].gains[j][i] = second;
        }
    }
}

//! Projects on a unit vector, which leaves the noise as it is.
void pair_detector::combine(size_t own)
{
    const auto& [first, second] = d_uses;
    for (size_t i = 0; i < d_pairs; i++) {
        const sample_pair<float> direction{ first.gains[own][i], second.gains[own][i] };
        const float size = std::sqrt(norm(direction));
        const float scale = size > 0 ? 1 / size : 0;
        d_combined.samples[i] =
            scale * project({ first.samples[i], second.samples[i] }, direction);
        for (size_t j = 0; j < first.gains.size(); j++)
            d_combined.gains[j][i] =
                scale * project({ first.gains[j][i], second.gains[j][i] }, direction);
    }
}

void pair_detector::observe(const observation& frame)
{
    split(frame);
    for (size_t use = 0; use < d_cancellers.size(); use++)
        d_cancellers[use].observe(d_uses[use].view(frame.noise_variance));
    if (d_is_exact)
        return d_nodes.front().observe_together({ d_uses[0].view(frame.noise_variance),
                                                  d_uses[1].view(frame.noise_variance) });
    for (size_t node = 0; node < d_nodes.size(); node++) {
        combine(d_decoded[node]);
        d_nodes[node].observe(d_combined.view(frame.noise_variance));
    }
}

void pair_detector::set_prior(size_t message, const llr* prior)
{
    llr* first = d_llrs[0].data();
    llr* second = d_llrs[1].data();
    for (size_t i = 0; i < d_pairs; i++) {
        first[i] = prior[2 * i];
        second[i] = prior[2 * i + 1];
    }
    for (size_t slot = 0; slot < 2; slot++) {
        for (state_node& node : d_nodes)
            node.set_prior(2 * message + slot, d_llrs[slot].data());
        for (gaussian_detector& canceller : d_cancellers)
            canceller.set_prior(2 * message + slot, d_llrs[slot].data());
    }
}

void pair_detector::detect(size_t own, llr* extrinsic)
{
    if (d_cancellers.empty())
        return d_nodes[d_is_exact ? 0 : own].get_extrinsic(own, extrinsic);
    d_cancellers[0].get_extrinsic(own, extrinsic);
    d_cancellers[1].get_extrinsic(own, d_second_sample.data());
    for (size_t i = 0; i < d_pairs; i++)
        extrinsic[i] = static_cast<llr>(std::clamp<int>(
            extrinsic[i] + d_second_sample.data()[i], -max_message, max_message));
}

void pair_detector::get_extrinsic(size_t message, llr* extrinsic)
{
    for (size_t slot = 0; slot < 2; slot++)
        detect(2 * message + slot, d_llrs[slot].data());
    const llr* first = d_llrs[0].data();
    const llr* second = d_llrs[1].data();
    for (size_t i = 0; i < d_pairs; i++) {
        extrinsic[2 * i] = first[i];
        extrinsic[2 * i + 1] = second[i];
    }
}

} // namespace gr::multiuser
