// SPDX-License-Identifier: GPL-3.0-or-later

// Rewrites each pair of channel uses as twice the samples of twice as many signals, and
// hands those to the detectors of a single channel use.

#include "decode/detect/pair_detector.h"

#include "base/dispatch.h"
#include "base/errors.h"
#include "decode/detect/gaussian_detector.h"
#include "decode/detect/mmse_detector.h"
#include "decode/detect/state_node.h"
#include "modulation/signature.h"

namespace gr::multiuser {

namespace {

detector_kind method_for(const receiver_model& model)
{
    const bool is_plain = model.antennas == 1 && are_all_bpsk(model.signals);
    return model.detector == detector_kind::gaussian && !is_plain ? detector_kind::mmse
                                                                  : model.detector;
}

//! Signal j in slot s becomes signal 2 j + s, with gains of its own.
receiver_model doubled_model(const std::vector<signal_model>& signals)
{
    receiver_model doubled{ 2 * signals.size(), {} };
    for (size_t j = 0; j < doubled.transmitters; j++) {
        const signal_model& whole = signals[j / 2];
        doubled.signals.push_back({ j, 1, whole.code, false, 1, whole.ones });
        doubled.signals.back().modulation =
            is_conjugated(whole.antennas, j % 2)
                ? make_mapper(whole.points().conjugated(), 0)
                : whole.modulation;
    }
    return doubled;
}

} // namespace

pair_detector::pair_detector(const receiver_model& model, size_t length)
    : d_signals(model.signals),
      d_pairs(length / 2),
      d_method(method_for(model)),
      d_llrs{ aligned_array<llr>(max_symbol_bits * padded_length(d_pairs)),
              aligned_array<llr>(max_symbol_bits * padded_length(d_pairs)) },
      d_second_sample(padded_length(d_pairs))
{
    if (length % 2 != 0)
        refuse("Alamouti's code needs an even length, not {}", length);
    if (const bool is_bpsk = are_all_bpsk(d_signals);
        !cancels_softly(d_method) && 2 * bits_of(d_signals) > max_exact_bits)
        refuse("{} {} reach this receiver, but with Alamouti's code it takes {} at "
               "most; take `detector: {}`",
               bits_of(d_signals),
               is_bpsk ? "messages" : "bits per channel use",
               max_exact_bits / 2,
               is_bpsk ? "gaussian" : "mmse");

    const receiver_model doubled = doubled_model(d_signals);
    for (size_t j = 0; j < doubled.signals.size(); j++)
        if (doubled.signals[j].code)
            d_decoded.push_back(j);
    if (d_method == detector_kind::mmse)
        d_detectors.push_back(
            std::make_unique<mmse_detector>(doubled, d_pairs, 2 * model.antennas));
    while (d_method == detector_kind::gaussian && d_detectors.size() < 2)
        d_detectors.push_back(std::make_unique<gaussian_detector>(doubled, d_pairs));
    while (d_detectors.size() <
           (d_method == detector_kind::combiner ? d_decoded.size() : 1))
        d_detectors.push_back(std::make_unique<state_node>(doubled, d_pairs));

    const std::vector<sample> zeros(d_pairs);
    d_combined = { { zeros }, std::vector(doubled.transmitters, zeros) };
    d_pairs_seen = { std::vector(2 * model.antennas, zeros),
                     std::vector(2 * model.antennas * doubled.transmitters, zeros) };
}

void pair_detector::split(const observation& frame)
{
    const size_t count = 2 * d_signals.size();
    size_t row = 0;
    for (const observation& antenna : frame.by_antenna()) {
        sample* const first = d_pairs_seen.samples[row].data();
        sample* const second = d_pairs_seen.samples[row + 1].data();
        for (size_t i = 0; i < d_pairs; i++) {
            const sample_pair<float> pair = pair_at(antenna.samples[0], 2 * i);
            first[i] = pair[0];
            second[i] = pair[1];
        }
        for (size_t j = 0; j < count; j++) {
            const signal_model& signal = d_signals[j / 2];
            for (size_t i = 0; i < d_pairs; i++) {
                const sample_pair<float> pair =
                    signature_of(signal.amplitude,
                                 &antenna.gains[signal.transmitter],
                                 signal.antennas,
                                 2 * i,
                                 j % 2);
                d_pairs_seen.gains[row * count + j][i] = pair[0];
                d_pairs_seen.gains[(row + 1) * count + j][i] = pair[1];
            }
        }
        row += 2;
    }
    d_pairs_seen.noise_variance = d_combined.noise_variance = frame.noise_variance;
}

//! Projects on a unit vector, which leaves the noise as it is.
void pair_detector::combine(size_t own)
{
    const std::vector<observation> rows = d_pairs_seen.view().by_antenna();
    for (size_t i = 0; i < d_pairs; i++) {
        const auto along = [&](const auto& value_in) {
            sample sum = 0;
            for (const observation& row : rows)
                sum += std::conj(row.gains[own][i]) * value_in(row);
            return sum;
        };
        const float size = std::sqrt(
            along([&](const observation& row) { return row.gains[own][i]; }).real());
        const float scale = size > 0 ? 1 / size : 0;
        d_combined.samples[0][i] =
            scale * along([&](const observation& row) { return row.samples[0][i]; });
        for (size_t j = 0; j < d_combined.gains.size(); j++)
            d_combined.gains[j][i] =
                scale * along([&](const observation& row) { return row.gains[j][i]; });
    }
}

void pair_detector::observe(const observation& frame)
{
    split(frame);
    const observation pairs = d_pairs_seen.view();
    for (size_t d = 0; d < d_detectors.size(); d++) {
        if (d_method == detector_kind::combiner)
            combine(d_decoded[d]);
        d_detectors[d]->observe(d_method == detector_kind::combiner ? d_combined.view()
                                : d_method == detector_kind::gaussian
                                    ? pairs.by_antenna()[d]
                                    : pairs);
    }
}

size_t pair_detector::levels_of(size_t message) const
{
    return d_signals[d_decoded[2 * message] / 2].points().bits();
}

void pair_detector::set_prior(size_t message, const llr* prior)
{
    for (size_t level = 0; level < levels_of(message); level++) {
        llr* first = d_llrs[0].data() + level * padded_length(d_pairs);
        llr* second = d_llrs[1].data() + level * padded_length(d_pairs);
        for (size_t i = 0; i < d_pairs; i++) {
            first[i] = prior[2 * i];
            second[i] = prior[2 * i + 1];
        }
        prior += padded_length(2 * d_pairs);
    }
    for (size_t slot = 0; slot < 2; slot++)
        for (const auto& one : d_detectors)
            one->set_prior(2 * message + slot, d_llrs[slot].data());
}

void pair_detector::detect(size_t own, llr* extrinsic)
{
    d_detectors[d_method == detector_kind::combiner ? own : 0]->get_extrinsic(own,
                                                                              extrinsic);
    if (d_method != detector_kind::gaussian)
        return;
    d_detectors[1]->get_extrinsic(own, d_second_sample.data());
    for (size_t i = 0; i < d_pairs; i++)
        extrinsic[i] = static_cast<llr>(std::clamp<int>(
            extrinsic[i] + d_second_sample.data()[i], -max_message, max_message));
}

void pair_detector::get_extrinsic(size_t message, llr* extrinsic)
{
    for (size_t slot = 0; slot < 2; slot++)
        detect(2 * message + slot, d_llrs[slot].data());
    for (size_t level = 0; level < levels_of(message); level++) {
        const llr* first = d_llrs[0].data() + level * padded_length(d_pairs);
        const llr* second = d_llrs[1].data() + level * padded_length(d_pairs);
        for (size_t i = 0; i < d_pairs; i++) {
            extrinsic[2 * i] = first[i];
            extrinsic[2 * i + 1] = second[i];
        }
        extrinsic += padded_length(2 * d_pairs);
    }
}

} // namespace gr::multiuser
