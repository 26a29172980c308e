// SPDX-License-Identifier: GPL-3.0-or-later

// Decoding one LDPC code from LLRs, for programs that do their own demodulation.

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

namespace gr::multiuser {

//! A multiuser_decoder with a single message, whose frames are LLRs. See there for the
//! order and the delay of the results.
class MULTIUSER_API code_decoder
{
public:
    //! \param has_soft_outputs whether the results hold posterior LLRs
    explicit code_decoder(const ldpc_code::sptr& code,
                          int iterations = default_iterations,
                          update_rule rule = update_rule::sum_product,
                          bool has_soft_outputs = false);

    //! Takes the code's length() LLRs, in nats and positive for bit 0.
    void push(const float* llrs);
    void flush() { d_decoder.flush(); }
    std::optional<decoded_frame> pop() { return d_decoder.pop(); }

    //! Decodes one frame at once. No other may be waiting.
    decoded_message decode(const float* llrs);

private:
    multiuser_decoder d_decoder;
};

//! The decoder of one frame in a turbo loop. It keeps its check messages from call to
//! call, and its results hold posterior LLRs.
class MULTIUSER_API resumable_decoder
{
public:
    explicit resumable_decoder(const ldpc_code::sptr& code,
                               update_rule rule = update_rule::sum_product);

    //! Takes these LLRs in place of the last ones, and goes on for so many iterations.
    decoded_frame decode(const float* llrs, int iterations);

    //! The next call starts a new frame.
    void restart() { d_resumes = false; }

private:
    multiuser_decoder d_decoder;
    bool d_resumes = false;
};

} // namespace gr::multiuser
