// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/trellis_decoder.h>

#include "base/dispatch.h"
#include "decode/detect/trellis_detector.h"

#include <cmath>

namespace gr::multiuser {
namespace {

//! Beyond any difference that the detector resolves, and safe to square.
constexpr float largest_llr = 1000;

receiver_model lone_signal(const inner_code::sptr& code)
{
    signal_model signal{ 0, 1, code_stand_in() };
    signal.inner = code;
    return { 1, { signal } };
}

} // namespace

struct trellis_decoder::parts {
    explicit parts(const inner_code::sptr& code)
        : detector(lone_signal(code), code->length()),
          samples(code->length()),
          gains(code->length(), 1),
          llrs(code->input_length())
    {
    }

    trellis_detector detector;
    std::vector<sample> samples;
    std::vector<sample> gains;
    aligned_array<llr> llrs;
};

trellis_decoder::trellis_decoder(const inner_code::sptr& code)
    : d_parts(std::make_unique<parts>(code))
{
}

trellis_decoder::~trellis_decoder() = default;

void trellis_decoder::decode(const float* llrs, const float* priors, float* extrinsic)
{
    auto& [detector, samples, gains, fixed] = *d_parts;
    // With a noise variance of 4, a sample is its own LLR.
    std::transform(llrs, llrs + samples.size(), samples.begin(), [](float value) {
        return std::min(std::max(value, -largest_llr), largest_llr);
    });
    detector.observe({ samples.data(), { gains.data() }, 4 });
    if (priors) {
        std::transform(priors, priors + fixed.size(), fixed.data(), [](float value) {
            const float steps = std::isnan(value) ? 0 : value * llr_per_nat;
            return static_cast<llr>(std::clamp<float>(
                steps + std::copysign(0.5F, steps), -max_message, max_message));
        });
        detector.set_prior(0, fixed.data());
    }
    detector.get_extrinsic(0, fixed.data());
    std::transform(fixed.data(), fixed.data() + fixed.size(), extrinsic, [](llr value) {
        return static_cast<float>(value) / llr_per_nat;
    });
}

} // namespace gr::multiuser
