// SPDX-License-Identifier: GPL-3.0-or-later

// Decodes one trellis from the LLRs of its output bits, by the BCJR algorithm (Bahl,
// Cocke, Jelinek and Raviv, 1974).

#include <gnuradio/multiuser/trellis_decoder.h>

#include "base/dispatch.h"
#include "decode/detect/trellis/trellis_detector.h"

namespace gr::multiuser {

class bcjr_decoder : public stage_decoder
{
public:
    bcjr_decoder(const inner_code::sptr& code, bool passes_forward)
        : d_detector({ 1, { { 0, 1, code_stand_in(), false, 1, 0.5, code } } },
                     code->length(),
                     passes_forward),
          d_length(code->length()),
          d_inputs(code->input_length()),
          d_priors(padded_length(d_inputs))
    {
    }

    void restart() override { d_priors.fill(0); }
    void backward(llr* observed, llr* extrinsic) override
    {
        run(in_nats(observed, d_length).data(), extrinsic);
    }
    void forward(const llr* prior, const llr* observed, llr* outgoing) override
    {
        std::copy_n(prior, d_inputs, d_priors.data());
        std::vector<llr> unused(d_inputs);
        run(in_nats(observed, d_length).data(), unused.data());
        d_detector.get_output_extrinsic(outgoing);
    }

    void run(const float* nats, llr* extrinsic)
    {
        d_detector.observe_llrs(nats);
        d_detector.set_prior(0, d_priors.data());
        d_detector.get_extrinsic(0, extrinsic);
    }

    //! As trellis_decoder::decode().
    void decode(const float* nats, const float* priors, float* extrinsic)
    {
        llr* const fixed = d_priors.data();
        if (priors)
            chosen_state_node_kernels().quantise(priors, d_inputs, fixed);
        else
            restart();
        run(nats, fixed);
        std::copy_n(in_nats(fixed, d_inputs).begin(), d_inputs, extrinsic);
    }

private:
    trellis_detector d_detector;
    size_t d_length;
    size_t d_inputs;
    aligned_array<llr> d_priors;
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
    d_parts->decoder.decode(llrs, priors, extrinsic);
}

} // namespace gr::multiuser
