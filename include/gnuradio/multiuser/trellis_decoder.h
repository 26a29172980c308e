// SPDX-License-Identifier: GPL-3.0-or-later

// Soft-input soft-output decoding of one trellis code, by the BCJR algorithm.
//
// Source: Bahl, Cocke, Jelinek and Raviv, "Optimal decoding of linear codes for
// minimizing symbol error rate", IEEE Trans. Inf. Theory, 1974.

#pragma once

#include <gnuradio/multiuser/trellis.h>

namespace gr::multiuser {

//! The BCJR algorithm on a single trellis code, with the same kernel as the joint
//! decoder.
class MULTIUSER_API trellis_decoder
{
public:
    explicit trellis_decoder(const inner_code::sptr& code);
    ~trellis_decoder();

    /*!
     * \brief Decodes one frame. All LLRs are in nats, and positive for bit 0.
     *
     * \param llrs the channel LLRs of the code's length() output bits
     * \param priors the a priori LLRs of its input_length() input bits, or null
     * \param extrinsic gets the extrinsic LLRs of the input bits, which are quantised in
     *        steps of 0.005 and limited to 20.4
     */
    void decode(const float* llrs, const float* priors, float* extrinsic);

private:
    struct parts;
    std::unique_ptr<parts> d_parts;
};

} // namespace gr::multiuser
