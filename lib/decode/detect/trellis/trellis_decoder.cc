// SPDX-License-Identifier: GPL-3.0-or-later

// Decodes one trellis from the LLRs of its output bits, by the BCJR algorithm (Bahl,
// Cocke, Jelinek and Raviv, 1974). The LLRs are handed to the trellis detector as the
// samples of a lone BPSK signal: at a noise variance of 4, a sample equals its LLR.

#include <gnuradio/multiuser/trellis_decoder.h>

#include "base/dispatch.h"
#include "decode/detect/trellis_detector.h"

#include <cmath>

namespace gr::multiuser {

//! Beyond any difference that the detector resolves, and safe to square.
constexpr float largest_llr = 1000;

class bcjr_decoder : public stage_decoder
{
public:
    bcjr_decoder(const inner_code::sptr& code, bool passes_forward)
        : d_detector({ 1, { { 0, 1, code_stand_in(), false, 1, 0.5, code } } },
                     code->length(),
                     passes_forward),
          d_samples(code->length()),
          d_gains(code->length(), 1),
          d_priors(code->input_length())
    {
    }

    void restart() override { std::fill(d_priors.begin(), d_priors.end(), 0); }
    void backward(llr* observed, llr* extrinsic) override
    {
        run(in_nats(observed, d_samples.size()).data(), extrinsic);
    }
    void forward(const llr* prior, const llr* observed, llr* outgoing) override
    {
        std::copy_n(prior, d_priors.size(), d_priors.begin());
        std::vector<llr> unused(d_priors.size());
        run(in_nats(observed, d_samples.size()).data(), unused.data());
        d_detector.get_output_extrinsic(outgoing);
    }

    void run(const float* nats, llr* extrinsic)
    {
        std::transform(nats, nats + d_samples.size(), d_samples.begin(), [](float value) {
            return std::min(std::max(value, -largest_llr), largest_llr);
        });
        d_detector.observe({ d_samples.data(), { d_gains.data() }, 4 });
        d_detector.set_prior(0, d_priors.data());
        d_detector.get_extrinsic(0, extrinsic);
    }
    std::vector<llr>& priors() { return d_priors; }

private:
    trellis_detector d_detector;
    std::vector<sample> d_samples;
    std::vector<sample> d_gains;
    std::vector<llr> d_priors;
};

std::unique_ptr<stage_decoder> inner_code::make_decoder(size_t /*length*/) const
{
    return std::make_unique<bcjr_decoder>(std::make_shared<inner_code>(*this), true);
}

struct trellis_decoder::parts {
    bcjr_decoder decoder;
};

trellis_decoder::trellis_decoder(const inner_code::sptr& code)
    : d_parts(new parts{ { code, false } })
{
}

trellis_decoder::~trellis_decoder() = default;

void trellis_decoder::decode(const float* llrs, const float* priors, float* extrinsic)
{
    std::vector<llr>& fixed = d_parts->decoder.priors();
    for (size_t i = 0; i < fixed.size(); i++) {
        const float steps =
            !priors || std::isnan(priors[i]) ? 0 : priors[i] * llr_per_nat;
        fixed[i] = static_cast<llr>(std::clamp<float>(
            steps + std::copysign(0.5F, steps), -max_message, max_message));
    }
    d_parts->decoder.run(llrs, fixed.data());
    std::copy_n(in_nats(fixed.data(), fixed.size()).begin(), fixed.size(), extrinsic);
}

} // namespace gr::multiuser
