// SPDX-License-Identifier: GPL-3.0-or-later

// Implements stepwise_decoder. A new observation makes the detector forget its priors, so
// each step starts by giving them back.

#include "decode/schedule/stepwise_decoder.h"

#include "base/dispatch.h"
#include "model/model_checks.h"

namespace gr::multiuser {
namespace {

//! A step has few iterations whatever the frame's limit, so its detector cannot wait
//! long.
receiver_model for_short_steps(receiver_model model)
{
    model.iterations = std::min(model.iterations, default_iterations);
    return model;
}

} // namespace

stepwise_decoder::stepwise_decoder(const receiver_model& model)
    : d_detector(make_detector(for_short_steps(model), check_model(model)))
{
    for (const signal_model& signal : model.signals) {
        if (!signal.code)
            continue;
        const size_t length = padded_length(signal.code->length());
        d_messages.push_back(
            { signal.code,
              make_single_frame_decoder(signal.code, suitable_rule(model)),
              aligned_array<llr>(length),
              aligned_array<llr>(length) });
    }
}

void stepwise_decoder::start_frame()
{
    for (message_state& message : d_messages) {
        message.detected.fill(0);
        message.extrinsic.fill(0);
        message.has_started = false;
        message.result = { std::vector<uint8_t>(message.code->k()) };
    }
}

void stepwise_decoder::assume(size_t message, const std::vector<uint8_t>& bits)
{
    message_state& own = d_messages.at(message);
    std::vector<uint8_t> codeword(own.code->length());
    own.code->encode(bits.data(), codeword.data());
    std::transform(
        codeword.begin(), codeword.end(), own.extrinsic.data(), [](uint8_t bit) -> llr {
            return bit == 1 ? -max_message : max_message;
        });
    own.result = { bits, true };
}

//! \param detects whether the detector's LLRs are renewed first
//! \param reports whether the detector gets the decoder's LLRs afterwards
void stepwise_decoder::iterate(size_t message, bool detects, bool reports)
{
    message_state& own = d_messages[message];
    if (detects) {
        d_detector->get_extrinsic(message, own.detected.data());
        if (std::exchange(own.has_started, true))
            own.decoder->set_channel(0, own.detected.data());
        else
            own.decoder->start(0, own.detected.data());
    }
    own.decoder->iterate();
    if (own.decoder->satisfied(1) != 0) {
        own.result = { own.decoder->information_bits(0), true };
        own.decoder->get_hard_llrs(0, own.code->length(), own.extrinsic.data());
        own.detected.fill(0);
    } else if (reports) {
        own.decoder->get_extrinsic(0, own.extrinsic.data());
    }
    if (reports)
        d_detector->set_prior(message, own.extrinsic.data());
}

int stepwise_decoder::step(const observation& frame, int iterations)
{
    d_detector->observe(frame);
    const bool uses_priors = d_detector->uses_priors(d_messages.size() > 1);
    for (size_t m = 0; uses_priors && m < d_messages.size(); m++)
        d_detector->set_prior(m, d_messages[m].extrinsic.data());

    int done = 0;
    for (; done < iterations && !is_finished(); done++) {
        const bool detects =
            done == 0 || (uses_priors && done % d_detector->patience() == 0);
        for (size_t m = 0; m < d_messages.size(); m++)
            if (!d_messages[m].result.satisfied)
                iterate(m, detects, uses_priors);
    }
    for (message_state& message : d_messages)
        if (!message.result.satisfied)
            message.decoder->get_extrinsic(0, message.extrinsic.data());
    return done;
}

bool stepwise_decoder::is_finished() const
{
    return std::all_of(d_messages.begin(), d_messages.end(), [](const auto& message) {
        return message.result.satisfied;
    });
}

decoded_message stepwise_decoder::result(size_t message) const
{
    const message_state& own = d_messages.at(message);
    if (own.result.satisfied || !own.has_started)
        return own.result;
    return { own.decoder->information_bits(0) };
}

std::vector<float> stepwise_decoder::beliefs(size_t message, float detector_weight) const
{
    const message_state& own = d_messages.at(message);
    std::vector<float> nats(own.code->length());
    std::transform(own.extrinsic.data(),
                   own.extrinsic.data() + nats.size(),
                   own.detected.data(),
                   nats.begin(),
                   [=](float extrinsic, float detected) {
                       return (extrinsic + detector_weight * detected) *
                              (1 / llr_per_nat);
                   });
    return nats;
}

} // namespace gr::multiuser
