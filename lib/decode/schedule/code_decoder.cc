// SPDX-License-Identifier: GPL-3.0-or-later

// Implements code_decoder and resumable_decoder.

#include <gnuradio/multiuser/code_decoder.h>

#include "base/errors.h"
#include "decode/schedule/frame_schedule.h"

namespace gr::multiuser {
namespace {

receiver_model
lone_message(const ldpc_code::sptr& code, int iterations, update_rule rule, bool is_soft)
{
    receiver_model model{ 1, { { 0, 1, code, true } }, iterations, rule };
    model.has_soft_outputs = is_soft;
    return model;
}

receiver_model lone_frame(const ldpc_code::sptr& code, update_rule rule)
{
    if (code->coupling())
        refuse("a coupled code's sliding window cannot resume");
    receiver_model model = lone_message(code, default_iterations, rule, true);
    model.decodes_singly = true;
    return model;
}

} // namespace

code_decoder::code_decoder(const ldpc_code::sptr& code,
                           int iterations,
                           update_rule rule,
                           bool has_soft_outputs)
    : d_decoder(lone_message(code, iterations, rule, has_soft_outputs))
{
}

void code_decoder::push(const float* llrs) { d_decoder.d_engine->push_llrs(llrs, {}); }

decoded_message code_decoder::decode(const float* llrs)
{
    push(llrs);
    flush();
    std::optional<decoded_frame> frame = pop();
    if (!frame || pop())
        refuse("decode() was called while earlier frames were waiting");
    return std::move(frame->messages.front());
}

resumable_decoder::resumable_decoder(const ldpc_code::sptr& code, update_rule rule)
    : d_decoder(lone_frame(code, rule))
{
}

decoded_frame resumable_decoder::decode(const float* llrs, int iterations)
{
    if (iterations < 1 || iterations > max_iterations)
        refuse("iterations must be from 1 to {}, not {}", max_iterations, iterations);
    observation frame;
    frame.iterations = iterations;
    frame.resumes = std::exchange(d_resumes, true);
    d_decoder.d_engine->push_llrs(llrs, frame);
    return d_decoder.pop().value_or(decoded_frame());
}

} // namespace gr::multiuser
