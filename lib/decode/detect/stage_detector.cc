// SPDX-License-Identifier: GPL-3.0-or-later

// Passes LLRs through each message's stages, in both directions.

#include "decode/detect/stage_detector.h"

namespace gr::multiuser {

stage_detector::stage_detector(std::unique_ptr<detector> inner,
                               std::vector<steps> messages,
                               bool stages_use_priors)
    : d_inner(std::move(inner)),
      d_messages(std::move(messages)),
      d_stages_use_priors(stages_use_priors)
{
    for (const steps& own : d_messages) {
        for (size_t s = 0; s < own.size(); s++) {
            if (s == d_priors.size())
                d_priors.emplace_back(0);
            if (d_priors[s].size() < own[s].observed.size())
                d_priors[s] = aligned_array<llr>(own[s].observed.size());
        }
    }
}

void stage_detector::observe(const observation& frame)
{
    d_inner->observe(frame);
    for (steps& own : d_messages) {
        for (step& one : own) {
            one.observed.fill(0);
            one.decoder->restart();
        }
    }
}

void stage_detector::set_horizon(size_t parts, size_t whole)
{
    for (steps& own : d_messages)
        for (step& one : own)
            one.decoder->set_horizon(parts, whole);
}

void stage_detector::get_extrinsic(size_t message, llr* extrinsic)
{
    steps& own = d_messages[message];
    const auto before = [&](size_t s) {
        return s < own.size() ? own[s].observed.data() : extrinsic;
    };
    d_inner->get_extrinsic(message, before(0));
    for (size_t s = 0; s < own.size(); s++)
        own[s].decoder->backward(before(s), before(s + 1));
}

void stage_detector::set_prior(size_t message, const llr* prior)
{
    steps& own = d_messages[message];
    for (size_t s = own.size(); s-- > 0; prior = d_priors[s].data())
        own[s].decoder->forward(prior, own[s].observed.data(), d_priors[s].data());
    d_inner->set_prior(message, prior);
}

} // namespace gr::multiuser
