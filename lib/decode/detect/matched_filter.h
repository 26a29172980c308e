// SPDX-License-Identifier: GPL-3.0-or-later

// The detector for a receiver that hears a single BPSK signal: a coherent matched filter.

#pragma once

#include "base/dispatch.h"
#include "decode/detect/detector.h"
#include "decode/detect/state_node_kernels.h"

namespace gr::multiuser {

//! The state node of a lone signal, in closed form: L = 4 Re(y conj(h a)) / N0.
class matched_filter : public detector
{
public:
    matched_filter(signal_model signal, size_t length)
        : d_kernels(chosen_state_node_kernels()),
          d_signal(std::move(signal)),
          d_length(length),
          d_llrs(padded_length(length))
    {
    }

    void observe(const observation& frame) override
    {
        d_kernels.match(d_signal, frame, d_length, d_llrs.data());
    }
    bool uses_priors(bool /*with_others*/) const override { return false; }
    void set_prior(size_t /*message*/, const llr* /*prior*/) override {}
    void get_extrinsic(size_t /*message*/, llr* extrinsic) override
    {
        std::copy_n(d_llrs.data(), d_length, extrinsic);
    }

private:
    state_node_kernels d_kernels;
    signal_model d_signal;
    size_t d_length;
    aligned_array<llr> d_llrs;
};

} // namespace gr::multiuser
