// SPDX-License-Identifier: GPL-3.0-or-later

// Implements imperfect_canceller.h. A frame's first sample seeds its residuals, so they
// do not depend on the frames before.

#include "decode/detect/imperfect_canceller.h"

#include "base/box_muller.h"
#include "base/dispatch.h"
#include "base/simd_loops.h"
#include "channel/whitener.h"

#include <cstring>

namespace gr::multiuser {
namespace {

class imperfect_canceller : public detector
{
public:
    imperfect_canceller(std::unique_ptr<detector> inner,
                        const receiver_model& model,
                        size_t length)
        : d_inner(std::move(inner)),
          d_length(length),
          d_transmitters(model.transmitters),
          d_residual(model.residual)
    {
        for (const signal_model& signal : model.signals)
            if (signal.code)
                d_messages.push_back({ signal,
                                       aligned_array<llr>(padded_length(length) *
                                                          signal.points().bits()) });
    }

    void observe(const observation& frame) override
    {
        d_frame = received_frame::copy_of(frame, d_length);
        std::memcpy(&d_seed, frame.samples.front(), sizeof(d_seed));
        for (message& one : d_messages)
            one.is_cancelled = false;
        d_inner->observe(frame);
    }

    bool uses_priors(bool with_others) const override
    {
        return d_inner->uses_priors(with_others);
    }
    int patience() const override { return d_inner->patience(); }
    void announce(size_t index) override { d_inner->announce(index); }
    void get_extrinsic(size_t index, llr* extrinsic) override
    {
        d_inner->get_extrinsic(index, extrinsic);
    }

    void set_prior(size_t index, const llr* prior) override
    {
        aligned_array<llr>& kept = d_messages[index].prior;
        std::copy_n(prior, kept.size(), kept.data());
        d_inner->set_prior(index, prior);
    }

    void cancel(size_t index) override
    {
        d_messages[index].is_cancelled = true;
        const signal_model& signal = d_messages[index].signal;
        for (size_t t = signal.transmitter; t < signal.transmitter + signal.antennas; t++)
            add_residual(index << 16 | t,
                         t,
                         d_residual * std::norm(signal.amplitude) /
                             static_cast<float>(signal.antennas));
        d_inner->observe(d_frame.view());
        for (size_t m = 0; m < d_messages.size(); m++)
            if (d_messages[m].is_cancelled)
                d_inner->set_prior(m, d_messages[m].prior.data());
    }

private:
    struct message {
        signal_model signal;
        aligned_array<llr> prior;
        bool is_cancelled = false;
    };

    void add_residual(uint64_t stream, size_t transmitter, float power)
    {
        std::vector<sample> symbols;
        fill_gaussian({ { d_seed }, random_use::residual, stream },
                      std::sqrt(power),
                      d_length,
                      symbols);
        const size_t antennas = d_frame.samples.size();
        for (size_t i = 0; i < d_length; i++) {
            const auto gains_from = [&](size_t t) {
                return [&, t](size_t a) -> sample& {
                    return d_frame.gains[a * d_transmitters + t][i];
                };
            };
            const auto sample_at = [&](size_t a) -> sample& {
                return d_frame.samples[a][i];
            };
            for (size_t a = 0; a < antennas; a++)
                sample_at(a) += product(gains_from(transmitter)(a), symbols[i]);
            const whitener filter(
                antennas, gains_from(transmitter), power / d_frame.noise_variance);
            filter.apply(sample_at);
            for (size_t t = 0; t < d_transmitters; t++)
                filter.apply(gains_from(t));
        }
    }

    std::unique_ptr<detector> d_inner;
    size_t d_length;
    size_t d_transmitters;
    float d_residual;
    std::vector<message> d_messages;
    received_frame d_frame; //!< with the residuals so far, and whitened
    uint64_t d_seed = 0;
};

} // namespace

std::unique_ptr<detector> with_imperfect_cancelling(std::unique_ptr<detector> inner,
                                                    const receiver_model& model,
                                                    size_t length)
{
    return std::make_unique<imperfect_canceller>(std::move(inner), model, length);
}

} // namespace gr::multiuser
