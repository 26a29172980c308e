// SPDX-License-Identifier: GPL-3.0-or-later

// Puts the messages' stages between a detector and the LDPC decoders. LLRs go backwards
// through a message's stages to its decoder, and priors go forwards to the detector.

#pragma once

#include "decode/detect/detector.h"

namespace gr::multiuser {

class stage_detector : public detector
{
public:
    //! One stage of one message.
    struct step {
        std::unique_ptr<stage_decoder> decoder;
        aligned_array<llr> observed; //!< the LLRs of the stage's outputs
    };
    //! A message's steps, from the channel to its LDPC code.
    using steps = std::vector<step>;

    /*!
     * \param inner detects the outputs of the messages' last stages
     * \param messages the steps of each decoded message
     * \param stages_use_priors whether any of the stages uses_priors()
     */
    stage_detector(std::unique_ptr<detector> inner,
                   std::vector<steps> messages,
                   bool stages_use_priors);

    void observe(const observation& frame) override;
    bool uses_priors(bool with_others) const override
    {
        return d_stages_use_priors || d_inner->uses_priors(with_others);
    }
    void set_prior(size_t message, const llr* prior) override;
    void get_extrinsic(size_t message, llr* extrinsic) override;
    void announce(size_t message) override { d_inner->announce(message); }
    void cancel(size_t message) override { d_inner->cancel(message); }
    int patience() const override { return d_inner->patience(); }
    void set_horizon(size_t parts, size_t whole) override;

private:
    std::unique_ptr<detector> d_inner;
    std::vector<steps> d_messages;
    bool d_stages_use_priors;
    std::vector<aligned_array<llr>> d_priors; //!< by step, shared by the messages
};

} // namespace gr::multiuser
