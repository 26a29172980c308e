// SPDX-License-Identifier: GPL-3.0-or-later

// Soft-input soft-output decoding of one trellis code, by the BCJR algorithm.
//
// Source: Bahl, Cocke, Jelinek and Raviv, "Optimal decoding of linear codes for
// minimizing symbol error rate", IEEE Trans. Inf. Theory, 1974.

#pragma once

#include <gnuradio/multiuser/trellis.h>

namespace gr::multiuser {

//! The BCJR algorithm on one trellis alone, as the joint decoder runs it.
class MULTIUSER_API trellis_decoder
{
public:
    explicit trellis_decoder(const inner_code::sptr& code);
    ~trellis_decoder();

    /*!
     * \param llrs of the code's outputs
     * \param priors LLRs of its inputs, or null
     * \param extrinsic gets those of the inputs without their own priors, in steps of
     *        0.005 and up to 20.4
     */
    void decode(const float* llrs, const float* priors, float* extrinsic);

private:
    struct parts;
    std::unique_ptr<parts> d_parts;
};

} // namespace gr::multiuser
